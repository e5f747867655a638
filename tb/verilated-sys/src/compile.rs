//! Turns Verilator's output into a shared object.

use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::thread;

use crate::cache::{self, Key};
use crate::ports::Member;
use crate::verilate::{self, OUTPUT, Plan};
use crate::{Cache, Direction, Error, Harness, Toolchain, shortcut};

const PRELUDE: &str = include_str!("../cpp/prelude.h");
const HEADERS: [(&str, &str); 5] = [
    ("prelude.h", PRELUDE),
    ("model.h", include_str!("../cpp/model.h")),
    ("hooks.h", include_str!("../cpp/hooks.h")),
    ("rest.h", include_str!("../cpp/rest.h")),
    ("shim.h", include_str!("../cpp/shim.h")),
];
const FLAGS: [&str; 7] =
    ["-std=gnu++17", "-w", "-fPIC", "-pthread", "-pipe", "-fvisibility=hidden", "-ffunction-sections"];
const RUNTIME_FLAGS: [&str; 2] = ["-O1", "-DVERILATED_SYS_RUNTIME"];
/// C++ lets a compiler delete an endless loop, which would turn a hang into a pass.
const DESIGN_FLAGS: [&str; 2] = ["-fno-finite-loops", "-fno-stack-protector"];
/// For a design that runs so briefly that compiling it is most of the wait.
const BRIEF_LEVEL: &str = "-Og";
const LINK_FLAGS: &[&str] =
    if cfg!(target_os = "linux") { &["-shared", "-Wl,--gc-sections", "-Wl,-z,defs"] } else { &["-shared"] };

/// What shows, in generated code, that a design has state on the heap or reaches files, programs or the runtime's generator.
const STATE_ELSEWHERE: [&str; 10] = [
    "  std::string ",
    "<std::string",
    "VlQueue",
    "VlAssocArray",
    "VlClassRef",
    "VlEvent",
    "VL_FOPEN",
    "VL_SYSTEM",
    "VL_DIST_",
    "VL_WRITEMEM",
];

/// Hashes everything but the design that goes into a shared object.
pub(crate) fn recipe(toolchain: &Toolchain) -> Key {
    tools_key(toolchain)
        .with_all(HEADERS.map(|(_, text)| text))
        .with_all([include_str!("compile.rs"), include_str!("shortcut.rs")])
}

fn tools_key(toolchain: &Toolchain) -> Key {
    Key::default().with(toolchain.verilator.identity()).with(toolchain.compiler.identity()).with_all(FLAGS)
}

pub(crate) struct Compilation<'a> {
    pub(crate) toolchain: &'a Toolchain,
    pub(crate) cache: &'a Cache,
    pub(crate) scratch: &'a Path,
    pub(crate) plan: Plan,
}

impl Compilation<'_> {
    /// Returns the name of the cache entry. It is keyed by the C++, so an edit that leaves that alone is free.
    pub(crate) fn shared_object(&self, members: &[Member], harness: &Harness) -> Result<String, Error> {
        let code = verilate::generated_code(self.scratch)?;
        let unit = self.translation_unit(members, harness, &code)?;
        let level = if harness.brief || harness.trace { BRIEF_LEVEL } else { "-O2" };
        let name =
            format!("design-{}.so", recipe(self.toolchain).with(level).with(&unit).with_all(&code).hex());
        self.cache.get_or_make(&name, || {
            self.cache.prune();
            for (name, text) in HEADERS.into_iter().chain([("design.cpp", unit.as_str())]) {
                cache::write(&self.scratch.join(name), text)?;
            }
            self.check_initial_assertions()?;
            let (runtime, design) = thread::scope(|scope| {
                let runtime = scope.spawn(|| self.runtime_objects());
                let design =
                    self.run(self.compiler().arg(level).args(DESIGN_FLAGS).args(["-c", "design.cpp"]));
                (runtime.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)), design)
            });
            design?;
            self.run(self.compiler().args(LINK_FLAGS).args(["-o", "design.so", "design.o"]).args(runtime?))?;
            Ok(self.scratch.join("design.so"))
        })?;
        Ok(name)
    }

    /// Has the `initial` blocks run with assertions on. Verilator has no hook for that, so its call is edited.
    fn check_initial_assertions(&self) -> Result<(), Error> {
        const CALL: &str = "Vtop___024root___eval_initial(&(vlSymsp->TOP));";
        let path = self.scratch.join(OUTPUT).join("Vtop.cpp");
        let text = cache::read(&path)?;
        cache::write(&path, text.replace(CALL, &format!("{{ verilated_sys::AssertionsOn on; {CALL} }}")))
    }

    fn runtime_objects(&self) -> Result<Vec<PathBuf>, Error> {
        let runtime_file = |name: &str| {
            let path = self.plan.include_dir.join(name);
            fs::read(&path)
                .map_err(|cause| self.toolchain.verilator.broken(format!("{}: {cause}", path.display())))
        };
        let key = tools_key(self.toolchain)
            .with(PRELUDE)
            .with_all(RUNTIME_FLAGS)
            .with(runtime_file("verilated.h")?);
        let object = |name: &String| {
            let key = key.clone().with(runtime_file(&format!("{name}.cpp"))?);
            self.cache.get_or_make(&format!("{name}-{}.o", key.hex()), || {
                let mut command = self.compiler();
                command.args(RUNTIME_FLAGS).args(["-include", "prelude.h", "-c"]);
                self.run(command.arg(self.plan.include_dir.join(format!("{name}.cpp"))))?;
                Ok(self.scratch.join(format!("{name}.o")))
            })
        };
        self.plan.runtime.iter().map(object).collect()
    }

    /// The whole design and the shim in one file, so that the clock loop can inline the design.
    fn translation_unit(
        &self,
        members: &[Member],
        harness: &Harness,
        code: &[String],
    ) -> Result<String, Error> {
        let field = |name: &str, direction: Direction| {
            let fits = |member: &&Member| member.port.name == name && member.port.direction == direction;
            let found = members
                .iter()
                .find(fits)
                .filter(|member| direction != Direction::Input || member.port.width == 1);
            let kind = if direction == Direction::Input { "one-bit input" } else { "output" };
            found
                .map(|member| &member.field)
                .ok_or_else(|| Error::Harness(format!("the design has no {kind} `{name}`")))
        };
        let (trace, coverage) = (u8::from(harness.trace), u8::from(harness.coverage));
        let mut unit = format!(
            "#define VM_TRACE {trace}\n#define VM_TRACE_VCD {trace}\n#define VM_COVERAGE {coverage}\n\
             #define VM_SC 0\n#define VM_TIMING 0\n#include \"hooks.h\"\n"
        );
        unit.extend(self.plan.classes.iter().map(|class| format!("#include \"{OUTPUT}/{class}.cpp\"\n")));
        unit += "#define PORTS(X)";
        unit.extend(members.iter().map(|member| match member.port.width {
            ..=64 => format!(" X(&top.{})", member.field),
            _ => format!(" X(top.{}.data())", member.field),
        }));
        unit += "\n#define WATCHED(X)";
        for name in &harness.watched {
            let _ = write!(unit, " X({})", field(name, Direction::Output)?);
        }
        let _ = writeln!(unit, "\n#define CLOCK {}", field(&harness.clock, Direction::Input)?);
        if let Some(strobe) = &harness.strobe {
            let _ = writeln!(unit, "#define STROBE {}", field(strobe, Direction::Input)?);
        }
        let elsewhere = code.iter().any(|text| STATE_ELSEWHERE.iter().any(|sign| text.contains(sign)));
        let _ =
            writeln!(unit, "#define SELF_CONTAINED {}", !(elsewhere || harness.trace || harness.coverage));
        let clock = field(&harness.clock, Direction::Input)?;
        let evaluation = if self.can_evaluate_directly(harness)? {
            unit.extend(shortcut::definitions(code, clock).filter(|_| !harness.coverage));
            format!("{}(&root)", shortcut::EVALUATE)
        } else {
            "top.eval()".into()
        };
        let _ = writeln!(unit, "#define EVALUATE {evaluation}\n#include \"shim.h\"");
        Ok(unit)
    }

    /// `eval()` wraps the design's own function in bookkeeping for threads, traces and objects. That is
    /// slow in a shared object, so it is skipped when there are none and the function has its known name.
    fn can_evaluate_directly(&self, harness: &Harness) -> Result<bool, Error> {
        let known = cache::read(&self.scratch.join(OUTPUT).join("Vtop.cpp"))?
            .contains("Vtop___024root___eval(&(vlSymsp->TOP));");
        let has_objects = self.plan.classes.iter().any(|class| class.contains("__Vclpkg"));
        Ok(known && !has_objects && !harness.trace)
    }

    fn compiler(&self) -> Command {
        let mut command = self.toolchain.compiler.command();
        let include_dir = &self.plan.include_dir;
        command.args(FLAGS).arg("-I").arg(include_dir).arg("-I").arg(include_dir.join("vltstd"));
        command
    }

    fn run(&self, command: &mut Command) -> Result<(), Error> {
        self.toolchain.compiler.run(command, self.scratch)?.map(drop).map_err(Error::Compile)
    }
}

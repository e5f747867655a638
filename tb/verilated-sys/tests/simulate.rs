//! Builds small designs and runs them.

mod common;

use std::path::Path;
use std::sync::LazyLock;
use std::{fs, thread};

use common::{builder, spec, toolchain};
use verilated_sys::{
    Builder, Cache, Coverage, Direction, Error, Fill, Harness, Instance, Library, Spec, Strobe, Toolchain,
};

const DESIGN: &str = r#"module probe #(parameter STEP = 1) (
    input clk, input strobe, input [2:0] mode, input [199:0] wide_in, input [39:0] quad_in,
    output [199:0] wide_out, output [39:0] quad_out, output reg [99:0] unset, output reg [31:0] dice,
    output reg [7:0] pulses = 0, output reg [15:0] preset = 16'h1234, output [7:0] table_out);
  reg [7:0] table_data[0:1];
  initial $readmemh("table.hex", table_data);
  assign table_out = table_data[1];
  assign wide_out = ~wide_in;
  assign #3 quad_out = ~quad_in;
  always @(posedge clk) begin
    if (strobe) pulses <= #1 pulses + STEP;
    if (mode == 1) begin
      unset <= 0;
      preset <= 0;
    end
    if (mode == 2) $display("at %0d ns", $time);
    if (mode == 3) $fdisplay(32'h8000_0002, "to stderr");
    dice <= $urandom;
  end
endmodule
"#;

fn build(instrumented: bool) -> Library {
    let data = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("odd $HOME 'folder' #{instrumented}"));
    fs::create_dir_all(&data).unwrap();
    fs::write(data.join("table.hex"), "11\n22\n").unwrap();
    let parameters = vec![("STEP".into(), "2".into())];
    let spec = Spec { include_dirs: vec![data], parameters, ..spec("my \"probe\".v", DESIGN) };
    let harness = Harness {
        strobe: Some("strobe".into()),
        watched: vec!["pulses".into(), "wide_out".into()],
        trace: instrumented,
        coverage: instrumented,
        ..Harness::new("clk", 12_000_000)
    };
    builder().build(&spec, &harness).unwrap()
}

static PLAIN: LazyLock<Library> = LazyLock::new(|| build(false));

fn start(fill: Fill) -> Instance {
    let mut instance = PLAIN.instantiate(fill, None).unwrap();
    instance.settle().unwrap();
    instance
}

fn get(instance: &Instance, name: &str) -> u128 {
    instance.get(PLAIN.port(name).unwrap())
}

fn idle(instance: &mut Instance, clocks: u64) {
    assert_eq!(instance.run(clocks, &mut Strobe { period: 1, countdown: u32::MAX }), Ok(clocks));
}

#[test]
fn a_run_ends_on_the_clock_that_changes_a_watched_output() {
    let mut instance = start(Fill::Zeros);
    let mut strobe = Strobe { period: 10, countdown: 3 };
    assert_eq!(instance.run(100, &mut strobe), Ok(4));
    assert_eq!((get(&instance, "pulses"), strobe.countdown), (2, 9));
    assert_eq!(instance.run(9, &mut strobe), Ok(9));
    assert_eq!(instance.run(0, &mut strobe), Ok(0));
    assert_eq!((get(&instance, "pulses"), strobe.countdown), (2, 0));
    assert_eq!(instance.run(100, &mut strobe), Ok(1));
    instance.set_words(PLAIN.port("wide_in").unwrap(), &[0, 0, 0, 0, 0, 0, 0x80]);
    assert_eq!(instance.run(100, &mut strobe), Ok(1));
}

#[test]
fn ports_of_every_size_are_read_and_written() {
    let mut instance = start(Fill::Ones);
    instance.set_words(PLAIN.port("wide_in").unwrap(), &[1, 2, 3, 4, 5, 6, 0xffff_ff0f]);
    instance.set(PLAIN.port("quad_in").unwrap(), 0xfff0_0000_0001);
    instance.settle().unwrap();
    assert_eq!(instance.words(PLAIN.port("wide_out").unwrap()), [!1, !2, !3, !4, !5, !6, 0xf0, 0]);
    assert_eq!(get(&instance, "quad_in"), 0xf0_0000_0001);
    assert_eq!(get(&instance, "quad_out"), 0x0f_ffff_fffe);
}

#[test]
fn the_fill_spares_initial_values() {
    for (fill, unset) in [(Fill::Zeros, 0), (Fill::Ones, (1 << 100) - 1)] {
        let instance = start(fill);
        assert_eq!(["unset", "preset", "table_out"].map(|name| get(&instance, name)), [unset, 0x1234, 0x22]);
    }
    assert_eq!(get(&start(Fill::Noise(1)), "preset"), 0x1234);
}

#[test]
fn noise_depends_on_the_seed_and_not_on_other_threads() {
    let sample = |seed| {
        let mut instance = start(Fill::Noise(seed));
        idle(&mut instance, 50);
        (get(&instance, "unset"), get(&instance, "dice"))
    };
    let samples = || (0..500).map(sample).collect::<Vec<_>>();
    let alone = samples();
    assert!(alone.windows(2).all(|pair| pair[0].0 != pair[1].0 && pair[0].1 != pair[1].1));
    thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| assert_eq!(samples(), alone));
        }
    });
}

#[test]
fn each_instance_keeps_the_end_of_its_own_output() {
    let (mut talker, mut other) = (start(Fill::Zeros), start(Fill::Zeros));
    let mode = PLAIN.port("mode").unwrap();
    idle(&mut talker, 1);
    talker.set(mode, 2);
    other.set(mode, 3);
    idle(&mut talker, 1);
    idle(&mut other, 1);
    assert_eq!((talker.output().as_str(), other.output().as_str()), ("at 125 ns\n", "to stderr\n"));
    idle(&mut talker, 30_000);
    assert!(talker.output().len() <= 64 * 1024);
    assert!(talker.output().ends_with("at 2500125 ns\n"));
}

#[test]
fn traces_and_coverage() {
    let library = build(true);
    let folder = tempfile::tempdir().unwrap();
    let vcd = folder.path().join("a trace.vcd");
    let run = |mode, trace| {
        let mut instance = library.instantiate(Fill::Zeros, trace).unwrap();
        instance.set(library.port("mode").unwrap(), mode);
        instance.settle().unwrap();
        idle(&mut instance, 3);
    };
    let unreached = |coverage: &Coverage| {
        coverage.files().map(|(path, file)| (path.to_owned(), file.unreached_lines())).collect::<Vec<_>>()
    };

    run(2, Some((&vcd, 1000)));
    let text = fs::read_to_string(&vcd).unwrap();
    let times: Vec<&str> = text.lines().filter(|line| line.starts_with('#')).collect();
    assert_eq!(times, ["#1000", "#42666", "#84333", "#126000", "#167666", "#209333", "#251000"]);
    assert!(text.contains("1ps") && text.contains("table_data"));
    assert_eq!(
        unreached(&library.coverage().unwrap()),
        [("my \"probe\".v".into(), vec![11, 12, 13, 14, 17])]
    );

    run(1, None);
    let coverage = library.coverage().unwrap();
    assert_eq!(unreached(&coverage)[0].1, [11, 17]);
    assert!(coverage.files().all(|(_, file)| file.untoggled().any(|(_, name)| name.starts_with("strobe"))));
    let lcov = coverage.to_lcov();
    assert!(lcov.contains("DA:13,3\n") && lcov.contains("DA:17,0\n"), "{lcov}");
    assert_eq!(Coverage::from_lcov(&lcov).unwrap().to_lcov(), lcov);

    let mut noisy = library.instantiate(Fill::Ones, None).unwrap();
    noisy.set(library.port("mode").unwrap(), 3);
    idle(&mut noisy, 3);
    noisy.restart_coverage();
    drop(noisy);
    assert_eq!(library.coverage().unwrap(), coverage);

    let mut full = library.instantiate(Fill::Zeros, Some((Path::new("/dev/full"), 0))).unwrap();
    idle(&mut full, 1);
    assert!(full.close_trace().unwrap_err().message.contains("No space left"));
    let refused = library.instantiate(Fill::Zeros, Some((&folder.path().join("absent/a.vcd"), 0)));
    assert!(refused.err().unwrap().message.starts_with("cannot write"));
    assert!(PLAIN.instantiate(Fill::Zeros, Some((&vcd, 0))).is_err());
}

#[test]
fn the_cache_notices_an_edited_or_shadowed_include() {
    let folder = tempfile::tempdir().unwrap();
    let [first, second] = ["first one", "second"].map(|name| folder.path().join(name));
    let text = "`include \"width.vh\"\nmodule probe(inout [`WIDTH-1:0] byte); endmodule";
    let spec = Spec { include_dirs: vec![first.clone(), second.clone()], ..spec("probe.v", text) };
    let cache = Cache::at(folder.path().join("a cache"));
    let builder = Builder::new(toolchain(), cache.clone());
    for (place, width) in [(&second, 2), (&second, 3), (&first, 4)] {
        fs::create_dir_all(place).unwrap();
        fs::write(place.join("width.vh"), format!("`define WIDTH {width}\n")).unwrap();
        let port = builder.ports(&spec).unwrap().remove(0);
        assert_eq!((port.name.as_str(), port.direction, port.width), ("byte", Direction::Inout, width));
    }

    // With no place to work in, only a hit can succeed.
    let scratch = cache.folder().join("scratch-v1");
    fs::remove_dir(&scratch).unwrap();
    fs::write(&scratch, "").unwrap();
    assert_eq!(builder.included_files(&spec).unwrap(), [first.join("width.vh")]);
    let miss = builder.ports(&Spec { defines: vec!["NEW".into()], ..spec });
    assert!(matches!(miss, Err(Error::Cache { .. })), "{miss:?}");
}

#[test]
fn a_compile_error_names_the_real_file_and_line() {
    let error = builder().ports(&spec("my rtl/a b.sv", "module probe;\n  wire = ;\nendmodule")).unwrap_err();
    assert!(error.to_string().contains("my rtl/a b.sv:2:"), "{error}");
}

#[test]
fn a_missing_verilator_is_named() {
    let error = Toolchain::find(Some("/no/such/verilator".as_ref())).unwrap_err();
    assert_eq!(error.to_string(), "Verilator was not found: there is no program /no/such/verilator");
}

//! What the program shows of bugs planted in the bundled HT16K33A: terminal, page, XML, JSON and waveform files.

#[path = "reports/browser.rs"]
mod browser;

use std::collections::HashMap;
use std::fs;
use std::process::Command;

use browser::Browser;
use serde_json::{Value, json};

use crate::scratch::{Bug, Scratch, failures};

const TOP: &str = "ht16k33a/ht16k33a.sv";
const BUGS: [Bug; 4] = [
    // The pins of ROW8 and ROW9 are exchanged.
    (TOP, "16'(row_oe_q);", "{row_oe_q[15:10], row_oe_q[8], row_oe_q[9], row_oe_q[7:0]};"),
    // RAM reads back with bit 0 set.
    (TOP, "(ram_q[pointer]),", "(ram_q[pointer] | 8'h01),"),
    (TOP, "  // Bus and settings", r#"  \m<i>&"' \u<b>&"' (.clk);"#),
    (
        TOP,
        "`default_nettype wire",
        r#"module \m<i>&"' (input logic clk);
  logic said_q = 1'b0;
  always_ff @(posedge clk) begin
    if (!said_q) $display("m<i>&\"' says </script><img src=x> &amp; ]]> \033[2J");
    said_q <= 1'b1;
  end
endmodule"#,
    ),
];
/// What the design prints, up to its control character.
const SAID: &str = r#"m<i>&"' says </script><img src=x> &amp; ]]> "#;
const FOLDER: &str = r#"<u>a & "b's""#;
const QUOTED_MANIFEST: &str = r#"'<u>a & "b'\''s"/ht16k33a/ht16k33a.toml'"#;

fn planted() -> Scratch {
    let scratch = Scratch::planted(&BUGS);
    fs::rename(scratch.path("my rtl"), scratch.path(FOLDER)).unwrap();
    scratch
}

fn installed(tool: &str) -> bool {
    let found = Command::new(tool).arg("--version").output().is_ok();
    if !found {
        assert!(std::env::var("HT16_REQUIRE_TOOLS").as_deref() != Ok("1"), "{tool} is not installed");
        eprintln!("skipped: {tool} is not installed");
    }
    found
}

#[test]
fn the_terminal_shows_a_pass() {
    let ran = Scratch::new().run("check ht16k23 --cases 0");
    ran.ends(0, "PASSED");
    // Counts and notes move as the plan grows, and the spacing with the counts.
    let redact = |word: &str| match word.trim_end_matches(['?', ',']) {
        count if count.chars().all(|c| c.is_ascii_digit() || "./".contains(c)) => "N".to_owned(),
        _ => word.to_owned(),
    };
    let lines = ran.out.lines().filter(|line| !line.starts_with("  note[") && !line.starts_with("  ? "));
    let mut lines: Vec<_> =
        lines.map(|line| line.split_whitespace().map(redact).collect::<Vec<_>>().join(" ")).collect();
    lines.retain(|line| !line.is_empty());
    insta::assert_snapshot!("pass", lines.join("\n"));
}

/// One test, since each copy of the sources costs two builds.
#[test]
fn planted_bugs_are_shown_in_every_report() {
    let scratch = planted();
    let run = |steps: &str| {
        scratch.write("bug.seq", &format!("chip ht16k33a registers=zeros\nwrite 21  # wake up\n{steps}"));
        let ran = scratch.run(&format!("run bug.seq --clone {QUOTED_MANIFEST}"));
        ran.ends(1, "FAILED");
        // When a failure is noticed is the bench's own affair.
        let redact = |line: &str| {
            line.split_once(", at ").map_or(line.to_owned(), |(what, _)| format!("{what}, at TIME"))
        };
        ran.out.lines().map(redact).collect::<Vec<_>>().join("\n")
    };
    insta::assert_snapshot!("bus_failure", run("write 05 a4\nwrite 05\nread 1\nwait 1ms\n"));
    insta::assert_snapshot!("panel_failure", run("write 04 f0\nwrite 05 01\nwrite 81\nsettle\n"));

    let ran = scratch.run(&format!("check {QUOTED_MANIFEST} --cases 0 --out out --json"));
    ran.ends(1, "failed");
    assert_eq!(ran.out, scratch.read("out/results.json"));
    let results = scratch.results("out");
    let failure = |id| failures(&results).iter().find(|failure| failure["requirement"] == id).expect(id);
    assert_eq!(results["targets"][0]["target"], format!("{FOLDER}/ht16k33a/ht16k33a.toml"));
    assert_eq!(failure("map.16x8")["output"], format!("{SAID}\x1b[2J\n"));

    check_junit(&scratch.read("out/junit.xml"), &results);
    check_waveform_files(&scratch, failure("map.16x8"));
    check_waveform_files(&scratch, failure("ram.read"));
    if installed("chromium") {
        check_page(&mut Browser::open(&scratch.path("out/report.html")));
    }
}

fn check_junit(xml: &str, results: &Value) {
    let xml = roxmltree::Document::parse(xml).unwrap();
    let all = |tag: &'static str| xml.descendants().filter(move |node| node.has_tag_name(tag));
    assert_eq!(all("testcase").count(), results["targets"][0]["requirements"].as_array().unwrap().len());
    assert_eq!(all("failure").count(), failures(results).len());
    assert!(all("testsuite").all(|suite| suite.attribute("name").unwrap().starts_with(FOLDER)));
    assert!(all("failure").all(|failure| failure.text().unwrap().contains(SAID)));
}

fn check_page(browser: &mut Browser) {
    let card = "[id='failure-0-map.16x8']";
    assert_eq!(browser.text("#verdict"), "failed");
    assert!(browser.text(&format!("{card} h3")).starts_with("map.16x8 Address"));
    assert!(browser.text(&format!("{card} .output")).starts_with(SAID));
    assert!(browser.text("summary").starts_with(FOLDER));
    assert_eq!(browser.eval("document.querySelectorAll('img, u').length"), 0);

    let panels = format!(
        r#"[...document.querySelectorAll("{card} figure svg")].map((svg) =>
           [svg.ariaLabel, svg.clientHeight > 100, svg.querySelector(".ring") != null])"#
    );
    assert_eq!(browser.eval(&panels), json!([["Expected panel", true, false], ["Seen panel", true, true]]));

    // The view's ends in milliseconds, and its picture.
    let view = |browser: &mut Browser| {
        let label = browser.text(&format!("{card} output"));
        let ends: Vec<f64> =
            label.split(" to ").map(|end| end.trim_end_matches(" ms").parse().unwrap()).collect();
        (ends[0], ends[1], browser.eval(&format!(r#"document.querySelector("{card} canvas").toDataURL()"#)))
    };
    let first = view(browser);
    browser.click(&format!("{card} [data-do=in]"));
    let zoomed = view(browser);
    assert!((zoomed.1 - zoomed.0 - (first.1 - first.0) / 2.0).abs() < 0.3 && zoomed.2 != first.2);
    browser.drag(&format!("{card} canvas"), 200.0);
    let panned = view(browser);
    assert!(panned.0 < zoomed.0 && panned.1 < zoomed.1 && panned.2 != zoomed.2);

    assert_eq!(browser.console(), [] as [&Value; 0]);
    let fetched: Vec<_> = browser.requests().into_iter().filter(|url| !url.starts_with("data:")).collect();
    assert!(matches!(fetched[..], [page] if page.starts_with("file:")), "{fetched:?}");
}

/// A VCD's changes, in nanoseconds.
struct Waves {
    header: vcd::Header,
    changes: HashMap<vcd::IdCode, Vec<(u64, vcd::Value)>>,
}

impl Waves {
    fn parse(text: &str) -> Self {
        let mut parser = vcd::Parser::new(text.as_bytes());
        let header = parser.parse_header().unwrap();
        let (mut now, mut changes) = (0, HashMap::<_, Vec<_>>::new());
        for command in parser {
            match command.unwrap() {
                vcd::Command::Timestamp(time) => now = time * u64::from(header.timescale.unwrap().0),
                vcd::Command::ChangeScalar(code, value) => {
                    changes.entry(code).or_default().push((now, value))
                }
                other => panic!("sigrok cannot read {other:?}"),
            }
        }
        Self { header, changes }
    }

    /// When a signal goes to `value`. Of a vector, the highest bit.
    fn times(&self, path: &str, value: vcd::Value) -> Vec<u64> {
        let var = self.header.find_var(&path.split('.').collect::<Vec<_>>()).expect(path);
        self.changes[&var.code].iter().filter(|change| change.1 == value).map(|change| change.0).collect()
    }
}

fn check_waveform_files(scratch: &Scratch, failure: &Value) {
    use vcd::Value::{V0, V1};
    let files = |extension: &str| -> Vec<_> {
        let names = failure["files"].as_array().unwrap().iter().map(|name| name.as_str().unwrap());
        names
            .filter(|name| name.ends_with(extension))
            .map(|name| scratch.read(&format!("out/{name}")))
            .collect()
    };
    let (vcds, save_file) = (files(".vcd"), files(".gtkw").remove(0));
    let waves = Waves::parse(&vcds[0]);
    let time = failure["time_ps"].as_u64().unwrap() / 10_000 * 10;
    assert_eq!(waves.times("bench.mismatch", V1), [time]);
    assert!(save_file.contains(&format!(" {time} -1")), "{save_file}");
    assert!(!waves.times("model.COM0", V1).is_empty() && !waves.times("decoded.ack", V1).is_empty());

    // The clone's own signals line up with the bench's, to the clock, though the bench may have hurried.
    let traced = Waves::parse(vcds.last().unwrap());
    assert_eq!(traced.times("internal.sda_oe", V1), traced.times("bus.sda_oe", V1));
    assert_eq!(traced.times("internal.com_oe", V1), traced.times("clone.COM7", V0));
    assert!(!traced.times("internal.u_standby.awake", V1).is_empty());
}

#[test]
fn sigrok_decodes_the_bytes_that_a_sequence_sent() {
    if !installed("sigrok-cli") {
        return;
    }
    let decoded = |sequence: &str| {
        let scratch = Scratch::new();
        scratch.write("a.seq", sequence);
        scratch.run("run a.seq --vcd a.vcd").ends(0, "PASSED");
        let mut sigrok = Command::new("sigrok-cli");
        sigrok.args(["-I", "vcd:downsample=10", "-P", "i2c:scl=scl:sda=sda", "-A", "i2c=addr-data", "-i"]);
        let output = sigrok.arg(scratch.path("a.vcd")).output().unwrap();
        assert_eq!(String::from_utf8_lossy(&output.stderr), "");
        let words = |line: &str| line.rsplit(": ").next().unwrap().to_owned();
        String::from_utf8(output.stdout).unwrap().lines().map(words).collect::<Vec<_>>().join(" ")
    };
    assert_eq!(
        decoded("chip ht16k33a\nwrite 21\nwrite 02 a5 3c\nwait 20ms\nwrite 02 read 2\n"),
        "Start Write 70 ACK 21 ACK Stop Start Write 70 ACK 02 ACK A5 ACK 3C ACK Stop \
         Start Write 70 ACK 02 ACK Start repeat Read 70 ACK A5 ACK 3C NACK Stop"
    );
    // An LCD driver's levels are vectors.
    assert_eq!(
        decoded("chip ht16k23\nwrite 83\nwait 20ms\nwrite 00 5a\n"),
        "Start Write 73 ACK 83 ACK Stop Start Write 73 ACK 00 ACK 5A ACK Stop"
    );
}

//! Designs that are partial or unfinished: waivers, omissions, several faults at once, and no answer at all.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::scratch::*;

const ROWS_DRIVEN_AT_POWER_ON: Bug = (
    "ht16k33a/ht16k33a.sv",
    "assign row_oe = 16'(row_oe_q);",
    "logic woken_q;
  always_ff @(posedge clk) woken_q <= rst_n && (woken_q || awake);
  assign row_oe = 16'(row_oe_q) | {16{!woken_q && !awake}};",
);

/// The requirements of the first target that have this status.
fn with_status<'a>(results: &'a Value, status: &str) -> BTreeSet<&'a str> {
    let requirements = results["targets"][0]["requirements"].as_array().unwrap().iter();
    requirements.filter(|one| one["status"] == status).map(|one| one["id"].as_str().unwrap()).collect()
}

/// Writes a manifest beside the planted clone's, with a line more at the top and some tables at the end. Gives its path.
fn manifest_with(scratch: &Scratch, line: &str, tables: &str) -> String {
    let name = MANIFEST.replace("ht16k33a.toml", "changed.toml");
    scratch.write(&name, &format!("{line}\n{}\n{tables}\n", scratch.read(MANIFEST)));
    name
}

fn library_check(scratch: &Scratch, manifest: &str, cases: &str) -> ht16_cosim::Report {
    ht16_cosim::Check::new().target(scratch.path(manifest)).cases(0).directed_prefix(cases).run().unwrap()
}

#[test]
fn a_waiver_accepts_its_own_fault_and_hides_no_other() {
    let scratch = Scratch::planted(&[WRITES_IN_STANDBY, NO_SPIKE_FILTER]);
    let waivers = "[waivers]\n\"bus.spike\" = \"The <pad> filters.\"\n\"dimming.*\" = \"Not sure.\"";

    // Under this reading the missing filter is the only fault.
    let manifest =
        manifest_with(&scratch, "", &format!("{waivers}\n[readings]\nstandby_writes = \"stored\""));
    let ran = scratch.run(&format!("check '{manifest}' --cases 0 --only spike/"));
    ran.ends(0, "PASSED: 1 requirement waived (bus.spike)");
    ran.ends(0, "~ waived: bus.spike: The <pad> filters.");
    ran.ends(0, "the waiver `dimming.*` was not needed");
    assert!(!ran.err.contains("error["), "{}", ran.err);
    let results = scratch.results("ht16-out");
    assert_eq!(with_status(&results, "waived"), ["bus.spike"].into());
    assert!(
        failures(&results).is_empty() && results["targets"][0]["waived"][0]["requirement"] == "bus.spike"
    );
    assert!(
        scratch
            .read("ht16-out/junit.xml")
            .contains(r#"<skipped message="waived: The &lt;pad&gt; filters.">"#)
    );
    assert!(scratch.read("ht16-out/report.html").contains("Waived: The &lt;pad&gt; filters."));

    // Both faults show as a wrong byte of RAM.
    let report = library_check(&scratch, &manifest_with(&scratch, "", waivers), "standby/");
    assert_eq!(report.failed_requirements(), ["standby.ram"], "{report}");
    let checks = "[waivers]\n\"ram.read\" = \"Unfinished.\"\n\"map.*\" = \"Unfinished.\"";
    let report = library_check(&scratch, &manifest_with(&scratch, "", checks), "standby/");
    assert_eq!(
        (report.failed_requirements(), report.waived_requirements()),
        (vec!["standby.ram"], vec![]),
        "{report}"
    );
}

#[test]
fn what_is_omitted_is_not_applicable_and_never_passed() {
    let scratch = Scratch::planted(&[WRITES_IN_STANDBY, NO_SPIKE_FILTER]);
    let manifest = manifest_with(&scratch, "omits = [\"straps\"]", "");
    let ran = scratch.run(&format!("check '{manifest}' --cases 0 --only ram/"));
    ran.ends(0, "2 requirements not applicable (address.straps, address.reload); omits straps");
    let results = scratch.results("ht16-out");
    assert_eq!(with_status(&results, "not-applicable"), ["address.reload", "address.straps"].into());
    assert_eq!(results["targets"][0]["omits"][0], "straps");
}

#[test]
fn a_fault_at_power_on_hides_no_other_and_comes_first() {
    let scratch = Scratch::planted(&[ROWS_DRIVEN_AT_POWER_ON, DIM_AT_RESET]);
    let ran = scratch.run(&format!("check '{MANIFEST}' --cases 0"));
    let results = scratch.results("ht16-out");
    let broken: Vec<_> =
        failures(&results).iter().map(|failure| failure["requirement"].as_str().unwrap()).collect();
    assert_eq!(broken, ["reset.pins", "reset.dimming"], "{}", ran.out);
    assert_eq!(with_status(&results, "not-exercised"), [].into(), "{}", ran.out);
    for (failure, requirement) in failures(&results).iter().zip(&broken) {
        assert!(ran.err.contains(&format!("error[{requirement}]")), "it was not announced: {}", ran.err);
        let repeat = failure["repeat"].as_str().unwrap().strip_prefix("ht16-cosim").unwrap();
        scratch.run(repeat).ends(1, &format!("error[{requirement}]"));
    }

    // A second run begins with the case of a failure, and this one stops there.
    scratch
        .run(&format!("check '{MANIFEST}' --cases 0 --jobs 1 --fail-fast"))
        .ends(1, "stopped before all cases had run");
    let again = scratch.results("ht16-out");
    assert_eq!((failures(&again).len(), &again["targets"][0]["directed_cases"]), (1, &1.into()));
    assert!(failures(&results).iter().any(|failure| failure["case"] == failures(&again)[0]["case"]));
}

/// Acknowledges any byte after a START that begins with `ADDRESS`, once `WAIT` clocks have passed since reset.
const ANSWERS: &str = "
  parameter ADDRESS = 'h70, WAIT = 0, DIVIDE = 1;
  reg [31:0] age;
  reg [3:0] falls;
  reg [7:0] shifted;
  reg scl, sda, scl_before;
  always @(posedge clk) begin
    age <= rst_n ? age + 1 : 0;
    if (age % DIVIDE == 0) {scl, sda} <= {scl_i, sda_i};
    scl_before <= scl;
    if (scl && !scl_before) shifted <= {shifted[6:0], sda};
    if (!rst_n || scl && scl_i && sda && !sda_i && age % DIVIDE == 0) falls <= 0;
    else if (scl_before && !scl && falls != 15) falls <= falls + 1;
  end
  reg own;
  always @(posedge clk) if (falls == 8) own <= shifted[7:1] == ADDRESS;
  assign sda_oe = rst_n && falls == 9 && own && age > WAIT;";

#[rstest::rstest]
#[case::reset_polarity("[ports]\nrst_n = \"!rst_n\"", "put `rst_n = \"rst_n\"` under [ports]")]
#[case::long_power_on("[parameters]\nWAIT = 96_000", "it answers after 10.000 ms")]
#[case::other_address("[parameters]\nADDRESS = 0x38", "answers at 38, which is its own shifted by one bit")]
#[case::slow_clock("[parameters]\nDIVIDE = 32", "the design needs a faster clock than `clock_hz = 12000000`")]
fn when_nothing_answers_the_cause_is_found(#[case] tables: &str, #[case] hint: &str) {
    let scratch = Scratch::new();
    scratch.run("init ht16k33a").ends(0, "");
    scratch.write("my_ht16k33a.v", &scratch.read("my_ht16k33a.v").replace("assign sda_oe = 1'd0;", ANSWERS));
    let manifest =
        "chip = \"ht16k33a\"\ntop = \"my_ht16k33a\"\nsources = [\"my_ht16k33a.v\"]\nclock_hz = 12_000_000";
    scratch.write("m.toml", &format!("{manifest}\n{tables}\n"));
    let report = library_check(&scratch, "m.toml", "ram/").to_string();
    assert!(report.contains("error[bus.address]") && report.contains(hint), "{report}");
}

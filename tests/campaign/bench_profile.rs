//! Bench profiles that are wrong, or wrong for the device.

use crate::binary::{Lab, SMALL, assert_small};

#[test]
fn a_slip_in_a_bench_profile_is_refused_with_its_line_and_cause() {
    let lab = Lab::new();
    let _server = lab.serve("");
    let good = lab.read("bench.toml");
    for (from, to, cause) in [
        ("format = 1", "format = 2", "line 1: format 2 is not known"),
        ("format = 1", "format =\u{a0}1", "no-break space"),
        (
            "input_mw = 250.0",
            "input_mw = \"250\"",
            "expected a number, without quotes",
        ),
        ("[meter]", "[metre]", "did you mean \"meter\"?"),
        (
            "driver = \"keysight\"",
            "driver = \"keysite\"",
            "did you mean \"keysight\"?",
        ),
        (
            "meter_due = \"2099-12-31\"",
            "meter_due = \"31/12/2099\"",
            "is not a date",
        ),
        (
            "number = 1",
            "number = 1\ntouchstone = \"a.s2p\"",
            "either `loss_db` or `touchstone`",
        ),
        (
            "input_mw = 250.0",
            "input_mw = 0.25",
            "`input_mw` must lie between",
        ),
        (
            "probe = \"bench.probe.toml\"",
            "probe_due = 2099-01-01",
            "the probe's calibration file",
        ),
        (
            "probe = \"bench.probe.toml\"",
            "probe = \"lost.toml\"",
            "lost.toml: cannot be read",
        ),
    ] {
        assert!(good.contains(from), "{from}");
        lab.write("slip.toml", &good.replacen(from, to, 1));
        lab.run("check --bench slip.toml").exits(2).says(cause);
    }
}

#[test]
fn a_bench_that_cannot_test_the_device_says_all_that_is_missing() {
    let lab = Lab::new();
    let _server = lab.serve("");
    let bench = lab
        .read("bench.toml")
        .replace("simulated = true", "")
        .replace("kinds = [\"head\"]", "kinds = [\"umpc\"]");
    lab.write("real.toml", &bench);
    let device = SMALL
        .replace("size_mm = [24, 30, 6]", "")
        .replace("kind = \"hotspot\"", "kind = \"head\"");
    lab.write(
        "other.toml",
        &device.replace("[\"Main\"]", "[\"Main\", \"Aux\"]"),
    );
    let refusal = lab.run("run other.toml --bench real.toml").exits(2);
    refusal
        .says("needs size_mm")
        .says("no [[phantom]] has kinds = [\"head\"]")
        .says("antenna Aux: the bench profile has no [[port]] number 2");
}

#[test]
fn a_stale_liquid_file_holds_the_scans_until_it_is_renewed() {
    let lab = Lab::new();
    let _server = lab.serve("--scenario small.csv");
    let fresh = lab.read("bench.liquid.csv");
    let stale = "frequency_mhz,permittivity,conductivity_s_m,temperature_c,measured_at\n2450,39.2,1.8,22,2020-01-01 08:00\n";
    lab.write("bench.liquid.csv", stale);
    lab.run("run small.toml --bench bench.toml")
        .exits(3)
        .says("are stale");
    lab.write("bench.liquid.csv", &fresh);
    assert_small(&lab.run("resume --json").exits(0).json());
}

#[test]
fn a_run_goes_on_with_a_recalibrated_bench_only_when_told_to() {
    let lab = Lab::new();
    let _server = lab.serve("--scenario small.csv");
    let good = lab.read("bench.toml");
    lab.write(
        "bench.toml",
        &good.replace("meter_due = \"2099", "meter_due = \"2019"),
    );
    lab.run("run small.toml --bench bench.toml").exits(3);
    lab.write("bench.toml", &good);
    lab.run("resume").exits(3).says("was due on 2019");
    assert_small(&lab.run("resume --bench bench.toml --json").exits(0).json());
}

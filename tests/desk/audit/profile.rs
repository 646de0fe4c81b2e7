//! A table beside its device's profile.

use sarpilot::internals::audit::Audit;

use super::{HEADER, audited, codes, scans};
use crate::support::parse;

const SMALL: &str = "format = 2\nantennas = ['Ant 1']
power = [{ band = '2.4', mode = 'b', max_dbm = 17 }, { band = 'U-NII-3', mode = 'a', max_dbm = 17 }]
[[exposure]]\nname = 'hotspot'\nkind = 'hotspot'\nseparation_mm = 10
position = [{ name = 'back', distance_mm = 12 }, { name = 'front', distance_mm = 12 }, { name = 'top', distance_mm = 12 }]";

#[test]
fn with_a_profile_every_missing_test_is_listed() {
    let plan = parse(SMALL);
    let found = |rows: &[&str]| audited(scans("Hotspot", rows), Some(&plan));
    // Neither is on the middle channel, and the table has no power readings or area scans to say why.
    let whole = [
        "802.11b/11/0.9/Top",
        "802.11b/1/0.7/Top",
        "802.11b/11/0.3/Front",
        "802.11a/149/0.3/Front",
    ];
    assert_eq!(codes(&found(&whole)), "");
    for (left_out, expected, task) in [
        (1, "next-channel-missing 3", "hotspot, top"),
        (2, "test-missing 0", "802.11b channel 11, hotspot, back"),
        (3, "test-missing 0", "802.11a channel 157"),
    ] {
        let mut rows = whole.to_vec();
        rows.remove(left_out);
        let found = found(&rows);
        assert_eq!(codes(&found), expected);
        assert!(
            found.findings[0].message.contains(task),
            "{:?}",
            found.findings
        );
    }
    assert_eq!(
        codes(&found(&["802.11b/6/1.4"])),
        "next-channel-missing 3, repeat-missing 3, test-missing 0, test-missing 0"
    );
}

#[test]
fn with_a_profile_each_row_is_held_against_it() {
    let plan = parse(&SMALL.replace("'b', max_dbm = 17", "'b', max_dbm = 25"));
    let table = scans(
        "Hotspot",
        &[
            "802.11b/6/0.3",
            "802.11a/157/0.3/Back 15 mm",
            "802.11g/6/0.3",
            "802.11a/157/0.2",
        ],
    );
    let found = audited(table, Some(&plan));
    let codes = codes(&found);
    for expected in [
        "over-limit 3",
        "limit-differs 3",
        "gap-differs 4",
        "not-in-profile 5",
        "scan-twice 6",
    ] {
        assert!(codes.contains(expected), "{expected}: {codes}");
    }
    let message = "The tune-up limit is 17.00 dBm, but the profile has 25.00 dBm";
    assert!(
        found
            .findings
            .iter()
            .any(|it| it.message.starts_with(message))
    );
}

fn notice<'a>(audit: &'a Audit, code: &str) -> Option<&'a str> {
    let found = audit.notices.iter().find(|notice| notice.code == code);
    found.map(|notice| notice.message.as_str())
}

#[test]
fn a_remark_that_no_further_channel_is_required_is_checked_against_the_device() {
    let table = |remark: &str| {
        format!("{HEADER},Remark\n,802.11b,Back,1,6,16.00,17.00,100,0.700,0.881,{remark}\n")
    };
    let remarked = table("The rules require no further channel here.");
    let with = |channels: &str| {
        let plan = parse(&format!(
            "format = 2\nantennas = ['Ant 1']\npower = [{{ {channels}, mode = 'b', max_dbm = 17 }}]
            exposure = [{{ name = 'body', kind = 'body', position = [{{ name = 'back', distance_mm = 5 }}] }}]"
        ));
        audited(&remarked, Some(&plan))
    };
    for (channels, expected, words) in [
        (
            "band = '2.4'",
            "next-channel-missing 2",
            "remark says otherwise",
        ),
        (
            "channels = 6",
            "next-channel-missing 0",
            "only_channels = true",
        ),
    ] {
        let found = with(channels);
        assert_eq!(codes(&found), expected);
        assert!(found.findings[0].message.contains(words), "{found:?}");
        assert_eq!(notice(&found, "remark-checked"), None);
    }
    let found = with("channels = 6, only_channels = true");
    assert_eq!(codes(&found), "");
    assert!(
        notice(&found, "remark-checked")
            .unwrap()
            .ends_with("row 2.")
    );

    let alone = audited(&remarked, None);
    assert_eq!(codes(&alone), "");
    let said = notice(&alone, "not-checked").unwrap();
    assert!(
        said.starts_with("Row 2: ") && said.ends_with("could not be checked without --device.")
    );
    let excuse = audited(table("Only channel 6 was tested"), None);
    assert_eq!(codes(&excuse), "next-channel-missing 2");
}

#[test]
fn what_a_profile_leaves_open_is_passed_on() {
    let plan = parse(&SMALL.replace("['Ant 1']", "['Ant 1', 'Ant 2']"));
    let found = audited(scans("Hotspot", &["802.11b/6/0.3"]), Some(&plan));
    assert!(
        notice(&found, "simultaneous-unstated").is_some(),
        "{found:?}"
    );
}

#[test]
fn bluetooth_in_the_default_state_belongs_to_the_exposure_that_borrows_it() {
    let plan = parse(
        "format = 2\nantennas = ['Ant 1']\nsimultaneous = []
        power = [{ band = '2.4', mode = 'b', max_dbm = 5, state = ['default', 'near'] }, { mode = 'BR', max_dbm = 15 }]
        exposure = [
          { name = 'tablet', kind = 'tablet', state = 'near', position = [{ name = 'top', separation_mm = 0, distance_mm = 5 }] },
          { name = 'far', kind = 'tablet', bands = '2.4', position = [{ name = 'top', separation_mm = 11, distance_mm = 16 }] },
        ]",
    );
    let table = "Exposure,Mode,Position,Gap (mm),Antenna,Power State,Ch.,Power (dBm),Duty Cycle,Measured 1g SAR
tablet,BR,top,0,1,default,39,14.5,77%,0.2\n";
    assert_eq!(codes(&audited(table, Some(&plan))), "");
}

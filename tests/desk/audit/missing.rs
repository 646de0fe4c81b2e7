//! Further channels and repeats that a table alone shows to be missing.

use super::{audited, codes, scans};

#[test]
fn a_next_channel_is_missing_only_where_the_table_proves_it() {
    for (caption, rows, row) in [
        ("Hotspot", &["802.11b/6/0.800"][..], None),
        ("Hotspot", &["802.11b/6/0.801"], Some(3)),
        ("Hotspot", &["802.11b/6/0.9", "802.11b/1/1.2"], None),
        ("Hotspot", &["802.11b/6/0.9", "802.11b/1/1.21"], Some(4)),
        ("Hotspot", &["802.11b/6/1.21", "802.11b/1/0.9"], None),
        ("Body-worn", &["802.11b/6/1.21", "802.11b/1/0.9"], Some(3)),
        (
            "Hotspot",
            &["802.11b/6/1.21", "802.11b/1/1.22", "802.11b/11/1.23"],
            None,
        ),
        ("Hotspot", &["802.11b/6/0.9", "802.11b/1/0.5/Top"], Some(3)),
        ("Hotspot", &["802.11b/6/0.9", "802.11g/1/0.5"], Some(3)),
        (
            "Hotspot",
            &["802.11b/6/0.9", "802.11b/6/0.9/Back repeat"],
            Some(3),
        ),
        (
            "Hotspot",
            &["802.11b/6/0.7", "802.11b/6/0.9/Back with headset"],
            None,
        ),
        ("Hotspot", &["802.11n40/6/0.9"], None),
        ("Hotspot", &["802.11ac80/155/0.9"], None),
        ("Hotspot", &["802.11ac80/106/0.9"], Some(3)),
        (
            "Hotspot",
            &["802.11ac80/138/0.9", "802.11ac80/155/0.7"],
            None,
        ),
        ("Hotspot", &["802.11a/60/0.9", "802.11a/149/0.7"], Some(3)),
        ("Body-worn", &["802.11ac80/58/0.7", "802.11a/60/1.1"], None),
        ("Hotspot", &["802.11ax-HE160/111/0.9"], None),
        ("Hotspot", &["802.11ax-HE160/143/0.9"], Some(3)),
        ("Hotspot", &["BR/39/0.9", "BR/0/0.5"], Some(3)),
        ("Hotspot", &["BR/39/0.9", "BR/0/0.5", "BR/78/0.5"], None),
    ] {
        let expected = row.map(|row| format!("next-channel-missing {row}"));
        assert_eq!(
            codes(&audited(scans(caption, rows), None)),
            expected.unwrap_or_default(),
            "{caption} {rows:?}"
        );
    }
    let ten_gram = |sar: &str| codes(&audited(scans("Limb", &[sar]).replace(" 1g", " 10g"), None));
    assert_eq!(ten_gram("802.11a/60/2.0"), "");
    assert_eq!(ten_gram("802.11a/60/2.1"), "next-channel-missing 3");
}

#[test]
fn the_highest_measured_scan_of_a_calibration_point_needs_its_repeats() {
    let table = |rows: &str| {
        let header =
            "Mode,Test Position,Ch.,Measured 1g SAR,1st Repeated SAR (1g),2nd Repeated SAR (1g)";
        codes(&audited(format!("{header}\n{rows}\n"), None))
    };
    assert_eq!(table("802.11ac80,Back,155,0.799,,"), "");
    assert_eq!(
        table("802.11ac80,Top,155,0.8,,\n802.11ac80,Back,58,0.9,0.88,"),
        "repeat-missing 2"
    );
    assert_eq!(
        table("802.11ac80,Top,155,0.8,0.81,\n802.11ac80,Back,155,0.9,,"),
        "repeat-missing 3"
    );
    assert_eq!(table("802.11ac80,Back,155,0.9,0.7,"), "repeat-missing 2");
    assert_eq!(table("802.11ac80,Back,155,0.9,0.7,0.8"), "");
}

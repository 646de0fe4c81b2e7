//! What one row shows on its own.

use super::{HEADER, audited, codes};

#[test]
fn rounding_is_allowed_for_and_no_more() {
    let mut state = 1_u64;
    let mut draw = |low: f64, high: f64| {
        state = state
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1);
        low + (high - low) * (state >> 40) as f64 / f64::from(1 << 24)
    };
    for (sar_decimals, power_decimals, slip) in [(3, 2, 0.005), (2, 2, 0.03), (3, 1, 0.02)] {
        let (mut right, mut wrong) = (format!("{HEADER}\n"), format!("{HEADER}\n"));
        for position in 0..200 {
            let (sar, power, duty) = (draw(0.05, 0.4), draw(15.1, 16.9), draw(86.0, 100.0));
            let reported = sar * 10f64.powf((17.0 - power) / 10.0) * 100.0 / duty;
            let row = |reported: f64| {
                format!(
                    ",802.11b,Edge {position},1,6,{power:.power_decimals$},17,{duty:.1},{sar:.sar_decimals$},{reported:.sar_decimals$}\n"
                )
            };
            right += &row(reported);
            wrong += &row(reported + if position % 2 == 0 { slip } else { -slip });
        }
        assert_eq!(codes(&audited(right, None)), "");
        assert_eq!(
            codes(&audited(wrong, None))
                .matches("reported-differs")
                .count(),
            200
        );
    }
}

#[test]
fn each_fault_of_one_row_is_found() {
    for (more, row, expected) in [
        (
            "",
            "5.8G,802.11ac160,Back,1,163,17.00,17.00,100,0.400,0.400",
            "",
        ),
        (
            ",Remark",
            "2.4G,802.11b,Back,1,6,16.00,17.00,100,0.700,0.881,It has no other channel",
            "",
        ),
        (
            "",
            "2.4G,802.11b,Back,1,6,17.10,17.00,100,0.400,0.400",
            "power-out-of-range 2",
        ),
        (
            "",
            "2.4G,802.11b,Back,1,6,14.99,17.00,100,0.100,0.159",
            "power-out-of-range 2",
        ),
        (
            "",
            "2.4G,802.11b,Back,1,6,17.00,17.00,80,0.400,0.500",
            "duty-low 2",
        ),
        (
            "",
            "2.4G,802.11b,Back,1,6,17.00,17.00,90,0.400,0.400",
            "reported-differs 2",
        ),
        ("", "2.4G,802.11b,Back,1,6,17.00,17.00,0.9,0.400,0.444", ""),
        (
            "",
            "2.4G,802.11b,Back,1,6,17.00,17.00,1:1.05,0.400,0.420",
            "",
        ),
        (
            "",
            "5.8G,802.11a,Back,1,36,17.00,17.00,100,0.400,0.400",
            "band-differs 2",
        ),
        (
            "",
            ",802.11b,Back,1,36,17.00,17.00,100,0.400,0.400",
            "signal-unknown 2",
        ),
        (
            "",
            "LTE B7,QPSK,Back,1,21100,22.00,23.00,,1.300,1.637",
            "over-limit 2",
        ),
        (
            "",
            "LTE B7,QPSK,Back,1,21100,22.00,23.00,,1.300,1.537",
            "over-limit 2, reported-differs 2",
        ),
        (
            "",
            "GSM850,Voice,Back,1,190,32.00,33.00,1:8.3,0.300,0.378",
            "",
        ),
        ("", "BT,DH5,Back,1,39,8.58,10.00,77.68,0.107,0.159", ""),
        ("", "BT,DH5,Back,1,39,8.58,10.00,77.68,0.107,0.191", ""),
        (
            "",
            "BT,DH5,Back,1,39,8.58,10.00,77.68,0.107,0.148",
            "reported-differs 2",
        ),
        (
            "",
            "BT,LE,Back,1,19,8.58,10.00,77.68,0.107,0.159",
            "reported-differs 2",
        ),
        (
            ",Scaling Factor",
            "2.4G,802.11b,Back,1,6,16.00,17.00,90,0.400,0.560,1.159",
            "factor-differs 2",
        ),
        (
            ",Scaling Factor",
            "2.4G,802.11b,Back,1,6,16.00,17.00,90,0.400,0.560,1.40",
            "",
        ),
        (
            ",Power scaling",
            "2.4G,802.11b,Back,1,6,,,100,0.400,0.504,125.89%",
            "",
        ),
        (
            ",Scaling Factor (dB)",
            "2.4G,802.11b,Back,1,6,,,100,0.400,0.404,1.00",
            "reported-differs 2",
        ),
        (
            ",Measured 10g SAR",
            "2.4G,802.11b,Back,1,6,17.00,17.00,100,0.200,0.200,0.450",
            "masses-swapped 2",
        ),
        (
            ",Drift (%)",
            "2.4G,802.11b,Back,1,6,17.00,17.00,100,0.400,0.400,-5.1",
            "drift 2",
        ),
        (
            ",Drift (dB)",
            "2.4G,802.11b,Back,1,6,17.00,17.00,100,0.400,0.400,0.21",
            "",
        ),
        (
            ",Drift (dB),Remark",
            "2.4G,802.11b,Back,1,6,17.00,17.00,100,0.400,0.400,0.9,Accepted by QA: noise",
            "",
        ),
        (
            ",Measured PD,Reported PD",
            "6G,802.11ax160,Back,1,15,13.00,13.00,100,,,6.60,10.25",
            "over-limit 2",
        ),
    ] {
        assert_eq!(
            codes(&audited(format!("{HEADER}{more}\n{row}\n"), None)),
            expected,
            "{row}"
        );
    }
}

#[test]
fn a_duty_that_is_not_shown_is_told_from_a_slip() {
    let found = |second: &str| {
        let header = HEADER.replace("Duty Cycle %,", "");
        audited(
            format!(
                "{header}\n,802.11a,Back,1,60,17.00,17.00,0.400,0.420\n,802.11a,Top,1,60,17.00,17.00,0.200,{second}\n"
            ),
            None,
        )
    };
    assert!(
        found("0.210").findings.is_empty() && found("0.210").notices[0].code == "duty-not-shown"
    );
    assert_eq!(codes(&found("0.200")), "reported-differs 2");
}

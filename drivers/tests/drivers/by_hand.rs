//! What a person who sets the device and reads the meter is told, and may type.

use std::sync::Arc;

use sarpilot_drivers::*;

use crate::support::{Person, assert_fails, context, context_with, table, wifi};

const OPERATOR: &str = "driver = 'operator'";

#[test]
fn a_setting_has_every_label_and_rounds_the_power_down() {
    let context = context().with_antennas([(0, "Main".to_owned())]);
    let dut = DutByHand::new(&table(OPERATOR), &context);
    let setting = dut.setting(&(&wifi(WifiMode::Ac, 80, 42, &[(0, 14.4), (1, 13.5)])).into());
    assert_eq!(
        setting.unwrap().to_string(),
        "mode 802.11ac, rate MCS0, bandwidth 80 MHz, channel 42, frequency 5210 MHz, \
         antenna Main + chain 1, state default, power 14 dBm + 13.5 dBm"
    );
    let fine = DutByHand::new(
        &table(&format!("{OPERATOR}\npower_step_db = 0.1")),
        &context,
    );
    let setting = fine.setting(&(&wifi(WifiMode::B, 20, 6, &[(0, 16.4)])).into());
    assert_eq!(setting.unwrap().powers(), "16.4 dBm");
    let impossible = dut.supports(&wifi(WifiMode::B, 20, 36, &[(0, 10.0)]));
    assert_fails(impossible, Remedy::Hold, "no such channel");
}

async fn read_three_rows(typed: &[(&str, f64)]) -> Result<Vec<Option<PowerReading>>> {
    let person = Person {
        answer: (typed.iter().map(|(name, value)| (name.to_string(), *value))).collect(),
        ..Person::default()
    };
    let dut = DutByHand::new(&table(OPERATOR), &context_with(Arc::new(person)));
    let signal = |channel| dut.setting(&(&wifi(WifiMode::B, 20, channel, &[(0, 17.0)])).into());
    let signals = [1, 6, 11].map(|channel| signal(channel).unwrap()).into();
    let meter = table(&format!("{OPERATOR}\nmode = 'average'"));
    dut.read_table(&meter, 1, signals).await
}

#[tokio::test]
async fn a_table_takes_whole_rows_and_may_leave_some_empty() {
    let first = [("average_dbm_1", 3.0), ("duty_pct_1", 50.0)];
    let third = [("average_dbm_3", 6.5), ("duty_pct_3", 100.0)];
    let rows = read_three_rows(&[first, third].concat()).await.unwrap();
    let hundredths = |reading: PowerReading| (reading.burst_dbm * 100.0).round();
    let powers = Vec::from_iter(rows.into_iter().map(|row| row.map(hundredths)));
    assert_eq!(powers, [Some(601.0), None, Some(650.0)]);

    let half = read_three_rows(&[first[0], first[1], third[0]]).await;
    assert_fails(half, Remedy::Retry, "row 3 is half filled");
    assert_fails(read_three_rows(&third).await, Remedy::Retry, "is missing");
    let fraction = read_three_rows(&[first[0], ("duty_pct_1", 0.98)]).await;
    assert_fails(fraction, Remedy::Retry, "must lie between");
}

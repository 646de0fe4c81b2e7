//! Seeded choices, and devices with rates, power states and combinations.

use sarpilot_core::measurement::{Kind, Measurement, Task};
use sarpilot_core::rules::{Step, TestPlan};

use crate::support::parse;

/// SplitMix64.
pub struct Random(pub u64);

impl Random {
    pub fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((mixed ^ (mixed >> 31)) % bound as u64) as usize
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    pub fn answer(&mut self, step: &Step) -> Measurement {
        self.measure(step.task.clone(), step.limit_dbm, step.grams)
    }

    pub fn measure(&mut self, task: Task, limit_dbm: f64, grams: Option<u8>) -> Measurement {
        if task.kind == Kind::Pd {
            return Measurement::power_density(task, self.pick(&[1.0, 3.0, 5.0]));
        }
        let Some(grams) = grams else {
            return Measurement::power(
                task,
                limit_dbm - self.pick(&[0.0, 0.1, 0.2, 0.5]),
                self.pick(&[100.0, 97.0]),
            );
        };
        let sar = self.pick(&[0.1, 0.3, 0.35, 0.5, 0.7, 0.9, 1.1, 1.3])
            * if grams == 10 { 2.5 } else { 1.0 };
        Measurement::scan(task, sar).with_peak([self.below(60) as f64, self.below(120) as f64])
    }
}

/// Every state has every mode, each at a limit of its own; "mimo" may be above the others.
pub fn device_with_states(random: &mut Random) -> TestPlan {
    let all = [
        "band = '2.4', mode = 'b'",
        "band = '2.4', mode = 'n'",
        "channels = [6], mode = 'b', rate = '11'",
        "band = '2.4', mode = 'g'",
        "channels = [1, 6], mode = 'n', rate = 'MCS4'",
        "band = 'U-NII-1', mode = 'n'",
        "band = 'U-NII-2A', mode = 'n'",
        "band = 'U-NII-2A', mode = 'ac', bandwidth_mhz = 80",
        "channels = [50], mode = 'ac', bandwidth_mhz = 160",
        "band = 'U-NII-3', mode = 'n'",
        "band = 'U-NII-3', mode = 'n', rate = 'MCS7'",
        "band = 'U-NII-3', mode = 'ac', bandwidth_mhz = 80",
    ];
    let rows: Vec<&str> = (0..all.len())
        .filter(|&index| index < 2 || random.below(2) == 0)
        .map(|index| all[index])
        .collect();
    let mut text = format!(
        "format = 1\nantennas = ['A', 'B']\nrules = '{}'\nexclusion = '{}'\npower = [\n",
        random.pick(&["248227-v02r02", "248227-v02-draft"]),
        random.pick(&["447498-v06", "none"]),
    );
    let mimo_limits = random.pick(&[[12.0, 13.0, 13.0], [13.0, 15.0, 17.0]]);
    for (antenna, row) in ["A", "B"]
        .into_iter()
        .flat_map(|antenna| rows.iter().map(move |row| (antenna, row)))
    {
        for (state, limits) in [
            ("default", [15.0, 16.0, 17.0]),
            ("low", [13.0, 14.0, 15.0]),
            ("mimo", mimo_limits),
        ] {
            text += &format!(
                "{{ antenna = '{antenna}', state = '{state}', {row}, max_dbm = {} }},\n",
                random.pick(&limits)
            );
        }
    }
    text += "]\n";
    let mut lte = String::new();
    for (exposure, state) in ["default", "low"]
        .iter()
        .enumerate()
        .take(1 + random.below(2))
    {
        text += &format!(
            "[[exposure]]\nname = 'e{exposure}'\nkind = '{}'\nstate = '{state}'\ninitial_position = '{}'\n",
            random.pick(&["hotspot", "hotspot", "extremity"]),
            random.pick(&["area-scan", "distance", "listed", "off"]),
        );
        for position in 0..=random.below(3) {
            let distance = if position == 0 {
                "5"
            } else {
                random.pick(&["5", "10", "40", "{ A = 5 }", "{ B = 8 }"])
            };
            text +=
                &format!("[[exposure.position]]\nname = 'p{position}'\ndistance_mm = {distance}\n");
            let sar = random.pick(&[0.0, 0.4, 0.9, 1.3]);
            lte += &format!(
                "{{ exposure = 'e{exposure}', position = 'p{position}', reported_w_kg = {sar}, peak_mm = [30, -20] }},"
            );
        }
    }
    text += &format!(
        "[[simultaneous]]\nname = 'MIMO'\nwifi = [{{ antenna = ['A', 'B']{} }}]\n{}\n",
        random.pick(&["", ", mode = ['n', 'ac']"]),
        random.pick(&["", "state = 'mimo'"]),
    );
    text += &format!(
        "[[simultaneous]]\nname = 'With LTE'\nwifi = [{{ antenna = 'A' }}]\nradios = ['LTE']\n{}\n[[radio]]\nname = 'LTE'\nsar = [{lte}]\n",
        random.pick(&["", "", "state = 'mimo'"]),
    );
    parse(&text).unwrap_or_else(|error| panic!("{error}\n{text}"))
}

/// With 6 GHz, Bluetooth, resource units, positions from the antenna drawing, a variant and combinations.
pub fn todays_device(random: &mut Random) -> TestPlan {
    let all = [
        "band = '2.4', mode = 'b'",
        "band = 'U-NII-5', mode = 'ax', bandwidth_mhz = 160",
        "band = '2.4', mode = 'ax'",
        "band = '2.4', mode = 'ax', ru_tones = 106",
        "band = 'U-NII-1', mode = 'ac', bandwidth_mhz = 80",
        "band = 'U-NII-2A', mode = 'n', bandwidth_mhz = 40",
        "band = 'U-NII-4', mode = 'a'",
        "band = ['U-NII-5', 'U-NII-7'], mode = 'a'",
        "band = 'U-NII-8', mode = 'ax', bandwidth_mhz = 80",
        "band = '6', mode = 'be', bandwidth_mhz = 320",
    ];
    let rows = Vec::from_iter((0..all.len()).filter(|&index| index < 2 || random.below(2) == 0));
    let mut text = format!(
        "format = 2\nantennas = ['A', 'B']\nrules = '{}'\nexclusion = '{}'\nbluetooth_duty_pct = {}\n",
        random.pick(&["248227-v02r02", "248227-v02-draft"]),
        random.pick(&["447498-v06", "none"]),
        random.pick(&[83.3, 100.0]),
    );
    for antenna in ["A", "B"] {
        let [top, left, right] = [(); 3].map(|()| random.pick(&[3, 25, 26, 70]));
        text += &format!(
            "antenna_to_side_mm.{antenna} = {{ back = 2, front = 6, top = {top}, bottom = 120, left = {left}, right = {right} }}\n"
        );
    }
    text += "power = [\n";
    for antenna in ["A", "B"] {
        for (row, state) in rows
            .iter()
            .flat_map(|&row| [(all[row], "default"), (all[row], "low")])
        {
            let dbm = random.pick(&[0, 13, 15, 15, 16, 17]);
            text += &format!(
                "{{ antenna = '{antenna}', state = '{state}', {row}, max_dbm = {dbm} }},\n"
            );
        }
    }
    for state in ["default", "low"].iter().take(1 + random.below(2)) {
        for mode in ["BR", "LE"] {
            text += &format!(
                "{{ antenna = 'A', state = '{state}', mode = '{mode}', max_dbm = {} }},\n",
                random.pick(&[8.0, 14.0, 14.5])
            );
        }
    }
    text += &format!(
        "]\n[[exposure]]\nname = 'hand'\nkind = 'extremity'\n{}\n[[exposure]]\nname = 'hotspot'\nkind = 'hotspot'\nstate = 'low'\ninitial_position = '{}'\n",
        random.pick(&[
            "after_hotspot = 'hotspot'",
            "after_hotspot = 'hotspot'\ninitial_position = 'area-scan'",
            "bands = ['U-NII-5', 'Bluetooth']"
        ]),
        random.pick(&["area-scan", "distance", "off"]),
    );
    text += random.pick(&["", "[[variant]]\nname = 'Cover'\n"]);
    text += &format!(
        "[[simultaneous]]\nname = 'c'\nbluetooth = 'A'\nwifi = [{}]\n{}\n",
        random.pick(&[
            "{ antenna = ['A', 'B'] }",
            "{ antenna = 'B' }",
            "{ antenna = 'A', band = '2.4' }, { antenna = 'B', band = '6' }"
        ]),
        random.pick(&["", "colocated = [['B', 'Bluetooth']]"]),
    );
    parse(&text).unwrap_or_else(|error| panic!("{error}\n{text}"))
}

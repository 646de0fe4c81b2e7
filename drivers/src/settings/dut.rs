//! `[dut]`, and `[bluetooth]`, which has the same keys.

use std::collections::BTreeMap;
use std::path::PathBuf;

use serde::Deserialize;

use super::link::instrument_table;
use super::{Checked, LinkSettings, argv, require, single_lines, within};

/// A shipped test mode, the lab's own, or a person.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum DutDriver {
    #[serde(alias = "broadcom")]
    Wl,
    #[serde(alias = "qualcomm")]
    Myftm,
    Mt76,
    MediatekAte,
    Realtek,
    Espressif,
    Nxp,
    /// The file named by `test_mode`.
    Custom,
    /// A person, with the maker's own program.
    Operator,
    /// Bluetooth LE, in HCI packets on the controller's serial port.
    Hci,
    /// Bluetooth LE, with BlueZ's tool in the device's shell.
    Hcitool,
}

/// Which channel a tool wants for a transmission wider than 20 MHz.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum ChannelNaming {
    Primary,
    #[serde(alias = "center")]
    Centre,
}

instrument_table! {
    /// `[dut]`
    DutSettings {
        pub(crate) driver: DutDriver = DutDriver::Wl,
        /// The lab's own test-mode file. The caller reads it, and hands its text to `open_dut`.
        pub test_mode: Option<PathBuf> = None,
        /// In place of `resource`: a program whose standard input and output are the console.
        pub program: Vec<String> = Vec::new(),
        /// Replaces the test mode's network interface.
        pub(crate) interface: Option<String> = None,
        /// The interface for 5 GHz, on a part that has one for each band.
        pub(crate) interface_5ghz: Option<String> = None,
        /// The interface for 6 GHz, if not that for 5 GHz.
        pub(crate) interface_6ghz: Option<String> = None,
        /// Replaces the test mode's name for the radio, such as `phy0`.
        pub(crate) radio: Option<String> = None,
        /// The radio for 5 GHz, on a part that has one for each band.
        pub(crate) radio_5ghz: Option<String> = None,
        /// The radio for 6 GHz, if not that for 5 GHz.
        pub(crate) radio_6ghz: Option<String> = None,
        /// Replaces the test mode's choice.
        pub(crate) wide_channel: Option<ChannelNaming> = None,
        /// Replaces the test mode's power setting for 0 dBm, where that is an index.
        pub(crate) power_at_0_dbm: Option<f64> = None,
        /// Replaces the size of the test mode's power step.
        pub(crate) power_step_db: Option<f64> = None,
        /// Replaces the test mode's highest power setting.
        pub(crate) power_max: Option<i32> = None,
        /// Sent before each start, with the test mode's placeholders filled in.
        pub(crate) vendor_commands: Vec<String> = Vec::new(),
        /// For each power state, the commands that select it.
        pub states: BTreeMap<String, Vec<String>> = BTreeMap::new(),
        /// The wait between starting the transmitter and measuring.
        pub(crate) settle_ms: u64 = 500,
    }
}

impl DutSettings {
    pub fn validate(&self) -> Checked {
        self.validate_keys(self.program.is_empty() && !self.is_by_hand())
    }

    /// As `[bluetooth]`, which may use the console of `dut`.
    pub fn validate_for_bluetooth(&self, dut: &Self) -> Checked {
        require(
            !DutDriver::SHIPPED.contains(&self.driver),
            "driver",
            "must be \"hci\", \"hcitool\", \"custom\" or \"operator\"",
        )?;
        let has_a_link = self.is_by_hand() || self.resource.is_some() || !self.program.is_empty();
        require(
            has_a_link || (self.driver != DutDriver::Hci && !dut.is_by_hand()),
            "resource",
            "is missing: give the controller's serial port, or for a shell its `resource` or `program`",
        )?;
        self.validate_keys(false)
    }

    /// Whether, as `[bluetooth]`, it goes through the console of `dut`.
    pub(crate) fn shares_console_of(&self, dut: &Self) -> bool {
        let names_no_other = self.resource.is_none() || self.resource == dut.resource;
        !dut.is_by_hand() && self.program.is_empty() && names_no_other
    }

    fn validate_keys(&self, needs_resource: bool) -> Checked {
        self.link().validate(needs_resource)?;
        if !self.program.is_empty() {
            argv(&self.program)?;
            require(
                self.resource.is_none(),
                "program",
                "and `resource` exclude each other",
            )?;
        }
        require(
            (self.driver == DutDriver::Custom) == self.test_mode.is_some(),
            "test_mode",
            "and driver = \"custom\" go together: give both or neither",
        )?;
        for (key, name) in [
            ("interface", &self.interface),
            ("interface_5ghz", &self.interface_5ghz),
            ("interface_6ghz", &self.interface_6ghz),
            ("radio", &self.radio),
            ("radio_6ghz", &self.radio_6ghz),
            ("radio_5ghz", &self.radio_5ghz),
        ] {
            require(
                name.as_deref().is_none_or(Self::is_interface_name),
                key,
                "may hold only letters, digits, `_`, `.` and `-`, such as \"wlan0\" or \"phy0\"",
            )?;
        }
        require(
            self.radio_5ghz.is_none() || self.interface_5ghz.is_some(),
            "radio_5ghz",
            "needs an interface of its own, such as interface_5ghz = \"mon1\"",
        )?;
        require(
            self.radio_6ghz.is_none() || self.interface_6ghz.is_some(),
            "radio_6ghz",
            "needs an interface of its own, such as interface_6ghz = \"mon2\"",
        )?;
        single_lines("vendor_commands", &self.vendor_commands)?;
        within(
            "power_step_db",
            self.power_step_db.unwrap_or(1.0),
            0.001..=3.0,
        )?;
        within("power_max", self.power_max.unwrap_or(1), 1..=100_000)?;
        within(
            "power_at_0_dbm",
            self.power_at_0_dbm.unwrap_or(0.0),
            -1000.0..=1000.0,
        )?;
        within("settle_ms", self.settle_ms, 0..=600_000)?;
        single_lines("states", self.states.values().flatten())
    }

    pub fn is_by_hand(&self) -> bool {
        self.driver == DutDriver::Operator
    }

    /// On Espressif's boards, DTR off alone would hold the chip in reset.
    pub(crate) fn console_link(&self) -> LinkSettings {
        let mut link = self.link();
        if self.driver == DutDriver::Espressif && link.serial.dtr == Some(false) {
            link.serial.rts.get_or_insert(false);
        }
        link
    }

    /// The name goes into shell commands, so it must be one plain word.
    pub(crate) fn is_interface_name(name: &str) -> bool {
        name.starts_with(|c: char| c.is_ascii_alphanumeric())
            && name
                .chars()
                .all(|c| c.is_ascii_alphanumeric() || "_.-".contains(c))
    }
}

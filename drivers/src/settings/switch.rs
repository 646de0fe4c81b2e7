//! `[switch]`

use std::collections::{BTreeMap, BTreeSet};

use serde::Deserialize;

use super::link::instrument_table;
use super::{Checked, require, single_lines, within};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum SwitchDriver {
    #[serde(alias = "keysight")]
    Scpi,
    MiniCircuits,
    Operator,
}

/// The relay positions that connect one port.
#[derive(Debug, Clone, Default, PartialEq, Eq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Route {
    pub(crate) port: u8,
    #[serde(default)]
    pub(crate) close: Vec<u16>,
    #[serde(default)]
    pub(crate) open: Vec<u16>,
    /// Mini-Circuits: each switch's letter, and its throw from 1.
    #[serde(default)]
    pub(crate) set: BTreeMap<char, u8>,
}

instrument_table! {
    /// `[switch]`
    SwitchSettings {
        pub driver: SwitchDriver = SwitchDriver::Scpi,
        /// SCPI without `routes`: port n closes the n-th channel and opens the others.
        pub(crate) channels: Vec<u16> = vec![101, 102, 103, 104],
        pub(crate) routes: Vec<Route> = Vec::new(),
        /// Mini-Circuits: 2, 4 or 6. Without `routes`, port n is throw n of switch A.
        pub(crate) throws: u8 = 4,
        /// SCPI: have the switch sense its relays, not repeat the last command.
        pub(crate) verify: bool = false,
        /// SCPI commands to send before each selection.
        pub(crate) setup: Vec<String> = Vec::new(),
        pub(crate) settle_ms: u64 = 25,
    }
}

impl SwitchSettings {
    pub fn validate(&self) -> Checked {
        self.link()
            .validate(self.driver != SwitchDriver::Operator)?;
        require(
            [2, 4, 6].contains(&self.throws),
            "throws",
            "must be 2, 4 or 6",
        )?;
        within("settle_ms", self.settle_ms, 0..=60_000)?;
        single_lines("setup", &self.setup)?;
        require(
            (1..=255).contains(&self.channels.len()) && distinct(&self.channels),
            "channels",
            "must list one channel for each port, none of them twice",
        )?;
        require(
            distinct(self.routes.iter().map(|route| route.port)),
            "routes",
            "names a port twice",
        )?;
        self.routes
            .iter()
            .try_for_each(|route| self.validate_route(route))
    }

    fn validate_route(&self, route: &Route) -> Checked {
        require(route.port >= 1, "routes", "counts ports from 1")?;
        let has_channels = !(route.close.is_empty() && route.open.is_empty());
        let (is_sound, needs) = if self.driver == SwitchDriver::MiniCircuits {
            let exists = |(letter, throw): (&char, &u8)| {
                ('A'..='H').contains(letter) && (1..=self.throws).contains(throw)
            };
            (
                !has_channels && !route.set.is_empty() && route.set.iter().all(exists),
                "`set` alone, with switches A to H and throws from 1 to `throws`",
            )
        } else {
            let channels = route.close.iter().chain(&route.open);
            (
                has_channels && route.set.is_empty() && distinct(channels),
                "`close` or `open` channels, none of them twice, and no `set`",
            )
        };
        require(
            is_sound,
            "routes",
            &format!("needs for port {}: {needs}", route.port),
        )
    }

    /// The routes as given, or else the default ones.
    pub(crate) fn all_routes(&self) -> Vec<Route> {
        if !self.routes.is_empty() {
            return self.routes.clone();
        }
        if self.driver == SwitchDriver::MiniCircuits {
            let route = |port: u8| Route {
                port,
                set: BTreeMap::from([('A', port)]),
                ..Route::default()
            };
            return (1..=self.throws).map(route).collect();
        }
        let route = |(port, channel): (u8, &u16)| Route {
            port,
            close: vec![*channel],
            open: self
                .channels
                .iter()
                .copied()
                .filter(|other| other != channel)
                .collect(),
            ..Route::default()
        };
        (1..=u8::MAX).zip(&self.channels).map(route).collect()
    }
}

fn distinct<T: Ord>(items: impl IntoIterator<Item = T>) -> bool {
    let mut seen = BTreeSet::new();
    items.into_iter().all(|item| seen.insert(item))
}

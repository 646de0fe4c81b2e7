//! The test-mode files that are built in.

use crate::DutDriver;

impl DutDriver {
    pub const SHIPPED: &[Self] = &[
        Self::Wl,
        Self::Myftm,
        Self::Mt76,
        Self::MediatekAte,
        Self::Realtek,
        Self::Espressif,
        Self::Nxp,
    ];

    pub const SHIPPED_FOR_BLUETOOTH: &[Self] = &[Self::Hci, Self::Hcitool];

    /// As it is written in a bench profile.
    pub fn name(self) -> &'static str {
        match self {
            Self::Wl => "wl",
            Self::Myftm => "myftm",
            Self::Mt76 => "mt76",
            Self::MediatekAte => "mediatek-ate",
            Self::Realtek => "realtek",
            Self::Espressif => "espressif",
            Self::Nxp => "nxp",
            Self::Hci => "hci",
            Self::Hcitool => "hcitool",
            Self::Custom => "custom",
            Self::Operator => "operator",
        }
    }

    /// The shipped file, for a lab to copy and edit.
    pub fn test_mode_text(self) -> Option<&'static str> {
        Some(match self {
            Self::Wl => include_str!("../../test-modes/wl.toml"),
            Self::Myftm => include_str!("../../test-modes/myftm.toml"),
            Self::Mt76 => include_str!("../../test-modes/mt76.toml"),
            Self::MediatekAte => include_str!("../../test-modes/mediatek-ate.toml"),
            Self::Realtek => include_str!("../../test-modes/realtek.toml"),
            Self::Espressif => include_str!("../../test-modes/espressif.toml"),
            Self::Nxp => include_str!("../../test-modes/nxp.toml"),
            Self::Hci => include_str!("../../test-modes/hci.toml"),
            Self::Hcitool => include_str!("../../test-modes/hcitool.toml"),
            Self::Custom | Self::Operator => return None,
        })
    }
}

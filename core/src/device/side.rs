//! The six sides of a device.

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Side {
    Back,
    Front,
    Top,
    Bottom,
    Left,
    Right,
}

impl Side {
    /// In the order in which rule G1 lists them.
    pub const ALL: [Self; 6] = [
        Self::Back,
        Self::Front,
        Self::Top,
        Self::Bottom,
        Self::Left,
        Self::Right,
    ];

    pub const fn name(self) -> &'static str {
        match self {
            Self::Back => "back",
            Self::Front => "front",
            Self::Top => "top",
            Self::Bottom => "bottom",
            Self::Left => "left",
            Self::Right => "right",
        }
    }

    /// Its extent in x and y.
    pub fn outline(self, [width, height, thickness]: [f64; 3]) -> [f64; 2] {
        match self {
            Self::Front | Self::Back => [width, height],
            Self::Top | Self::Bottom => [width, thickness],
            Self::Left | Self::Right => [thickness, height],
        }
    }
}

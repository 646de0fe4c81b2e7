//! The rules by name, and how well each is confirmed.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::rules::RuleSet;

macro_rules! rules {
    ($($id:ident $source:literal $title:literal,)*) => {
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize, utoipa::ToSchema)]
        pub enum Rule { $(#[doc = $title] $id,)* }

        impl Rule {
            pub const ALL: &[Self] = &[$(Self::$id,)*];

            pub fn id(self) -> &'static str {
                match self { $(Self::$id => stringify!($id),)* }
            }

            pub fn title(self) -> &'static str {
                match self { $(Self::$id => $title,)* }
            }

            /// D: read in the 2014 draft, with its section. L: read in labs' public reports.
            /// M: from memory of the published text. ours: this product's own choice.
            pub fn source(self) -> &'static str {
                match self { $(Self::$id => $source,)* }
            }
        }
    };
}

rules! {
    B1 "D 3.3; opt-out M" "Band-gap channels join U-NII-3",
    B2 "D Table 1" "Probe calibration points",
    R1 "D C.4, L" "Reported SAR",
    R2 "L" "The SAR limit",
    R3 "M" "Power and duty in range",
    R4 "ours" "Results that no rule asked for",
    R5 "ours" "Doubtful results",
    R6 "ours" "What a profile leaves unstated",
    P1 "D 4" "Default power measurements",
    P2 "D 4; addition ours" "Default channels at 5 GHz",
    P3 "D 3.1; spans ours" "Default channels at 2.4 GHz",
    P4 "D 4, 5.2.1" "Power before SAR",
    C1 "D 5.1, L" "Initial test configuration",
    C2 "D 5.1, App. C" "Order of channels",
    X1 "L" "Exclusion under KDB 447498 v06",
    X2 "L; 10 g M" "Exemption under §1.1307",
    X3 "D 5.3.2, M" "Exclusion of a position",
    T1 "D 5.2" "Order of positions",
    T2 "D 5.2.1" "Initial test position",
    T3 "D 5.2.1" "Further positions",
    T4 "D 5.2.1, 5.4.2" "Further channels",
    D1 "D 5.3.1" "802.11b at a fixed position",
    O1 "D 5.3.2; published M" "2.4 GHz OFDM",
    U1 "D 5.4.1" "U-NII-1 and U-NII-2A",
    U2 "D 5.4.1; published M" "Channel 50",
    S1 "M" "Subsequent test configurations",
    S2 "M" "Positions and channels of a subsequent configuration",
    S3 "M" "Channels of a narrower configuration",
    V1 "M" "First repeat",
    V2 "M" "Second and third repeats",
    M1 "D 6" "Combinations of transmitters",
    M2 "D 6, L, M" "Each transmitter's share",
    M3 "D 6, M" "Sum and peak separation",
    M4 "D 6, M" "Measuring a combination",
    M5 "D 6" "Higher power in a combination",
    H1 "ours; liquid M" "U-NII-4",
    H2 "spans ours; five channels M" "Test channels at 6 GHz",
    H3 "L" "Exclusion at 6 GHz",
    H4 "order ours; M" "The lead span at 6 GHz",
    H5 "threshold ours; M" "The other test channels at 6 GHz",
    H6 "M" "Absorbed power density",
    H7 "limit L; rest M" "Incident power density",
    A1 "M" "Resource units",
    BT1 "L" "The Bluetooth mode to test",
    BT2 "L" "Positions and first channel of Bluetooth",
    BT3 "L" "Further Bluetooth channels",
    BT4 "L" "The duty of Bluetooth",
    G1 "L; umpc and tablet M" "Positions from the antenna drawing",
    G2 "L" "Sides that are far from an antenna",
    G3 "L; detail ours" "Extremity after hotspot",
    E1 "M" "Variants at the worst cases",
    E2 "L" "Headsets",
    E3 "ours" "How a variant's result counts",
}

impl Rule {
    /// Whether part of the rule, as this rule set applies it, rests on memory alone.
    pub fn is_unconfirmed(self, rule_set: RuleSet) -> bool {
        let source = self.source();
        source.ends_with('M') && !(rule_set == RuleSet::Draft && source.ends_with("published M"))
    }
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.id())
    }
}

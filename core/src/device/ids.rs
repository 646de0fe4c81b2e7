//! The places of things in a device's lists. Each list has numbers of its own type.

use index_vec::define_index_type;

define_index_type! { pub struct AntennaId = u32; }
define_index_type! { pub struct StateId = u32; }
define_index_type! { pub struct ExposureId = u32; }
define_index_type! { pub struct PositionId = u32; }
define_index_type! { pub struct RadioId = u32; }
define_index_type! { pub struct CombinationId = u32; }
define_index_type! { pub struct VariantId = u32; }

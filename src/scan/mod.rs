//! Grids, peak search and spatial averaging. Pure arithmetic.

//! What must be measured and what may be skipped, as a pure function of the results.

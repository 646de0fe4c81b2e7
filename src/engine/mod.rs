//! The scan engine: a SAR system made of a robot and a probe.

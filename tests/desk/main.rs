//! Working at a desk: labs' own tables, worksheets and the audit.

mod audit;
mod lab_tables;
mod radios;
mod support;
mod worksheets;

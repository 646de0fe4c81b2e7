//! The bench console's files, served from inside the binary.

//! Mesh files.

pub(crate) mod stl;

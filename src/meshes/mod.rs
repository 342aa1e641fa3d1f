//! Mesh files.

pub(crate) mod gltf;
pub(crate) mod shading;
pub(crate) mod stl;

//! Mesh files.

pub(crate) mod gltf;
mod shading;
pub(crate) mod stl;

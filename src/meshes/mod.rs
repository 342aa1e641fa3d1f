//! Mesh files.

#[allow(dead_code)]
pub(crate) mod gltf;
mod shading;
pub(crate) mod stl;

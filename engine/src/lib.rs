//! Cuts a tri-dexel stock along a [`Path`] and checks it, on the CPU or the GPU. It knows no dialect.

mod backend;
mod column;
mod contacts;
mod cpu;
mod cutting;
mod design;
mod finding;
mod gpu;
mod mesh;
mod normals;
mod path;
mod probes;
mod removal;
mod repair;
mod rigid;
mod scene;
mod simulation;
mod solid;
mod stock;
pub mod surface;
mod sweeper;
#[cfg(test)]
mod tests;
mod tool;
mod travel;
pub mod view;

pub use backend::Progress;
pub use design::Design;
pub use finding::{Finding, Kind, Who};
pub use gpu::{Traffic, adapter_name};
pub use mesh::{Closure, Mesh};
pub use path::Path;
pub use removal::Removal;
pub use scene::{Body, Scene};
pub use simulation::{Engine, Needs, Simulation, cut_steps, simulate};
pub use solid::CONTACT_MM;
pub use stock::{Stock, Volume, default_resolution_mm};
pub use surface::Triangle;
pub use tool::{Cutter, HolderSection, Part, Tool, ToolShape};

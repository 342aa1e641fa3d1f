//! The viewer of Proveout. This library serves its program and its tests: it is no stable API.
//!
//! [`App`] is all state and panels, in egui alone. Each frame it says what to draw as a [`Scene`], which `window`
//! hands to Bevy. What takes long runs in `background`.

mod app;
mod background;
mod camera;
mod commands;
mod files;
mod job;
mod panels;
mod playback;
mod scene;
mod settings;
mod window;

pub use app::App;
pub use commands::Command;
pub use job::Job;
pub use panels::Tab;
pub use scene::{Finish, Scene};
pub use window::{Shared, UPLOAD_TIME, mesh, open_window};

//! The panels, worked through their labels with no window.

mod files;
mod looking;
mod playing;
mod support;

//! The `proveout` command, as a user runs it.

mod bare;
mod check;
mod support;
mod time;

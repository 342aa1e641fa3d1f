//! The `proveout` command, as a user runs it.

mod bare;
mod browser;
mod check;
mod page;
mod pictures;
mod set_ups;
mod support;
mod time;

//! The `proveout` command, as a user runs it.

mod bare;
mod browser;
mod check;
mod manual;
mod page;
mod pictures;
mod set_ups;
mod starting;
mod support;
mod time;

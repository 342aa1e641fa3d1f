//! Programs, and the paths or alarms that they must give.

mod gcode;
mod klartext;
mod mutations;
mod support;
mod tilting;

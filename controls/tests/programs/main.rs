//! Programs, and the paths or alarms that they must give.

mod cycles;
mod free_contours;
mod gcode;
mod iso;
mod klartext;
mod macros;
mod mutations;
mod remarks;
mod support;
mod tilting;
mod timing;

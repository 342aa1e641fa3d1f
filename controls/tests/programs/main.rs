//! Programs, and the paths or alarms that they must give.

mod biesse;
mod cycles;
mod fagor;
mod free_contours;
mod gcode;
mod iso;
mod klartext;
mod macros;
mod milltronics;
mod mutations;
mod naert;
mod osai;
mod remarks;
mod support;
mod tilting;
mod timing;

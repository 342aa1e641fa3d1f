//! Machines, their kinematics, and the stream of moves that every dialect ends in.
//!
//! Lengths are millimetres and angles degrees. The *job frame* is fixed to the stock; in the *machine frame* the
//! spindle's gauge point is at the origin when every axis is at 0.

mod axes;
mod builtin;
mod clock;
mod codes;
mod dynamics;
mod geometry;
mod machine;
mod machine_file;
mod mover;
mod moves;
mod orient;
mod setup;
mod shape;
mod toml_file;

pub use axes::{Axes, AxisName};
pub use builtin::{builtin_machine_file, builtin_machine_names};
pub use clock::{Activity, Clock, Knobs, Lapse, Ledger};
pub use codes::{CodeKind, Meaning, TcpSwitch};
pub use dynamics::{Dynamics, SpindleWait};
pub use geometry::{Bounds, Frame, Mat3, Vec3, perpendicular, rotation, spatial_angles, wrap_degrees};
pub use machine::{Axis, Body, Machine, Rapids, Side};
pub use mover::{CHORD_TOLERANCE_MM, Mover, Order, Pace};
pub use moves::{Engagement, Event, Feed, Halt, Manner, Move, Pose, Sink, Source, Tolerance};
pub use orient::{Preference, Unreachable};
pub use setup::{Placement, Setup, SlideMap};
pub use shape::{BoxShape, CylinderShape, RevolvedShape, Shape};
pub use toml_file::{FileError, FormatVersion, LARGEST_MM, finite, parse_toml, positive};

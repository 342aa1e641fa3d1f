//! What the control holds before the program starts.

use std::collections::BTreeMap;

use proveout_kinematics::{TcpSwitch, Vec3};
use schemars::JsonSchema;
use serde::Deserialize;

use crate::{Catalogue, ToolData};

#[derive(Clone, Debug, Default)]
pub struct Settings {
    pub tools: Vec<ToolData>,
    /// For tools that nothing describes, by the name that they show. Others get the usual size.
    pub guessed_diameters: BTreeMap<String, f64>,
    /// Work offsets and presets in the job frame, by the control's name or number.
    pub offsets: BTreeMap<String, Vec3>,
    pub variables: BTreeMap<String, Value>,
    pub block_delete: bool,
    pub units: Option<Units>,
    pub bare_numbers: Option<BareNumbers>,
    pub radius_offsets: Option<RadiusOffsets>,
    /// Radii in millimetres, by the register's number.
    pub d_offsets: BTreeMap<u32, f64>,
    pub length_check: Option<LengthCheck>,
    /// It outranks the machine's.
    pub tcp: Option<TcpSwitch>,
    /// Those of a panel machine.
    pub spindles: Vec<Spindle>,
    pub z_zero: Option<ZZero>,
    /// How far from a panel's face the cycles start to feed.
    pub safe_distance_mm: Option<f64>,
    /// What the names in a batch file stand for.
    pub catalogue: Catalogue,
    /// The identifier of the one piece to machine.
    pub piece: Option<String>,
}

/// A boring spindle, a router or an outlet of an aggregate.
#[derive(Clone, Debug)]
pub struct Spindle {
    /// In upper case, such as `TH1` or `HINGE:2`.
    pub name: String,
    pub tool: ToolData,
    /// Its bit is a drill with a point of at most 90 degrees, for through holes.
    pub has_lance: bool,
    /// Its tip from any one point of the head, along the job's axes.
    pub offset: Vec3,
    /// The unit vector from tip to spindle.
    pub axis: Vec3,
}

/// The face of a panel from which absolute Z counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum ZZero {
    Top,
    Table,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Number(f64),
    Text(String),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Units {
    Mm,
    Inch,
}

impl Units {
    pub fn in_mm(self) -> f64 {
        if self == Self::Inch { 25.4 } else { 1.0 }
    }
}

/// What a Fanuc makes of a number with no point.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum BareNumbers {
    Units,
    Increments,
}

/// What the D registers hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum RadiusOffsets {
    Full,
    Wear,
}

/// What a missing or mismatched H leads to, in place of a warning.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum LengthCheck {
    Alarm,
    Off,
}

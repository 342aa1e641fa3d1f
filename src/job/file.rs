//! The job file, as it is written.

use std::collections::BTreeMap;
use std::path::PathBuf;

use proveout_controls::{BareNumbers, Group, LengthCheck, Model, Operation, Profile, RadiusOffsets, Units, ZZero};
use proveout_kinematics::{TcpSwitch, finite, positive};
use serde::Deserialize;
use toml::Spanned;

use super::machine_data::SpindleEntry;
use super::solids::{DesignEntry, SolidEntry};
use super::tools::ToolEntry;

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct JobFile {
    pub program: Option<Spanned<PathBuf>>,
    #[serde(default)]
    pub programs: Vec<Spanned<ProgramEntry>>,
    pub dialect: Option<Spanned<String>>,
    pub machine: Option<Spanned<String>>,
    pub tool_table: Option<Spanned<PathBuf>>,
    pub design: Option<Spanned<DesignEntry>>,
    #[serde(default, deserialize_with = "positive")]
    pub resolution: Option<f64>,
    pub tolerance: Option<Spanned<f64>>,
    pub clearance: Option<Spanned<f64>>,
    #[serde(default)]
    pub block_delete: bool,
    pub units: Option<Units>,
    pub bare_numbers: Option<BareNumbers>,
    pub radius_offsets: Option<RadiusOffsets>,
    pub length_check: Option<LengthCheck>,
    pub tcp: Option<TcpSwitch>,
    #[serde(default)]
    pub d_offsets: BTreeMap<String, Spanned<f64>>,
    pub stock: Option<Spanned<SolidEntry>>,
    #[serde(default)]
    pub setup: SetupEntry,
    #[serde(default)]
    pub offsets: BTreeMap<String, Point>,
    #[serde(default)]
    pub variables: BTreeMap<String, Spanned<toml::Value>>,
    #[serde(default)]
    pub tool: Vec<Spanned<ToolEntry>>,
    #[serde(default)]
    pub fixture: Vec<Spanned<SolidEntry>>,
    pub z_zero: Option<ZZero>,
    pub safe_distance: Option<Spanned<f64>>,
    #[serde(default)]
    pub spindle: Vec<Spanned<SpindleEntry>>,
    pub piece: Option<String>,
    #[serde(default)]
    pub profile: Vec<Spanned<Profile>>,
    #[serde(default)]
    pub operation: Vec<Spanned<Operation>>,
    #[serde(default)]
    pub group: Vec<Spanned<Group>>,
    #[serde(default)]
    pub model: Vec<Spanned<Model>>,
}

#[derive(Deserialize)]
#[serde(untagged, deny_unknown_fields, expecting = "expected a file's name, or { file = \"part.nc\", tool = 2 }")]
pub(super) enum ProgramEntry {
    Name(PathBuf),
    WithTool { file: PathBuf, tool: u32 },
}

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct SetupEntry {
    pub origin: Option<Point>,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(transparent)]
pub(super) struct Point(#[serde(deserialize_with = "finite")] pub [f64; 3]);

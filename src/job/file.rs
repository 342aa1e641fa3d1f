//! The job file, as it is written.

use std::collections::BTreeMap;
use std::path::PathBuf;

use proveout_controls::{BareNumbers, Group, LengthCheck, Model, Operation, Profile, RadiusOffsets, Units, ZZero};
use proveout_kinematics::{FormatVersion, TcpSwitch, finite, positive};
use schemars::JsonSchema;
use serde::Deserialize;
use toml::Spanned;

use super::machine_data::SpindleEntry;
use super::solids::{DesignEntry, SolidEntry};
use super::tools::ToolEntry;

#[derive(Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(title = "Proveout job file", description = "Millimetres, in the job frame. Paths count from the file.")]
pub(crate) struct JobFile {
    #[serde(default, rename = "format")]
    _format: FormatVersion,
    /// The NC program.
    #[schemars(with = "Option<PathBuf>")]
    pub(super) program: Option<Spanned<PathBuf>>,
    /// Several, run in order on one stock.
    #[serde(default)]
    #[schemars(with = "Vec<ProgramEntry>")]
    pub(super) programs: Vec<Spanned<ProgramEntry>>,
    /// Else it is detected from the text.
    #[schemars(with = "Option<String>")]
    pub(super) dialect: Option<Spanned<String>>,
    /// A built-in machine or a machine file; else a generic one with no limits.
    #[schemars(with = "Option<String>")]
    pub(super) machine: Option<Spanned<String>>,
    /// TOOL.T, .tbl, Fusion's JSON or CSV.
    #[schemars(with = "Option<PathBuf>")]
    pub(super) tool_table: Option<Spanned<PathBuf>>,
    /// The intended part: turns on gouge and excess checks.
    #[schemars(with = "Option<DesignSchema>")]
    pub(super) design: Option<Spanned<DesignEntry>>,
    /// The distance between rays.
    #[serde(default, deserialize_with = "positive")]
    #[schemars(extend("exclusiveMinimum" = 0))]
    pub(super) resolution: Option<f64>,
    /// Gouge or excess up to this depth is not reported.
    #[schemars(with = "Option<f64>")]
    pub(super) tolerance: Option<Spanned<f64>>,
    /// Warn where a holder or the machine comes closer.
    #[schemars(with = "Option<f64>")]
    pub(super) clearance: Option<Spanned<f64>>,
    /// Skip the blocks marked with a slash.
    #[serde(default)]
    pub(super) block_delete: bool,
    pub(super) units: Option<Units>,
    pub(super) bare_numbers: Option<BareNumbers>,
    pub(super) radius_offsets: Option<RadiusOffsets>,
    pub(super) length_check: Option<LengthCheck>,
    pub(super) tcp: Option<TcpSwitch>,
    #[serde(default)]
    #[schemars(with = "BTreeMap<String, f64>")]
    pub(super) d_offsets: BTreeMap<String, Spanned<f64>>,
    /// Else the program's blank, or a guess.
    #[schemars(with = "Option<SolidEntry>")]
    pub(super) stock: Option<Spanned<SolidEntry>>,
    #[serde(default)]
    pub(super) setup: SetupEntry,
    /// Further work offsets or presets, by name or number.
    #[serde(default)]
    pub(super) offsets: BTreeMap<String, Point>,
    /// What the control holds before the program starts.
    #[serde(default)]
    #[schemars(with = "BTreeMap<String, NumberOrText>")]
    pub(super) variables: BTreeMap<String, Spanned<toml::Value>>,
    #[serde(default)]
    #[schemars(with = "Vec<ToolEntry>")]
    pub(super) tool: Vec<Spanned<ToolEntry>>,
    #[serde(default)]
    #[schemars(with = "Vec<SolidEntry>")]
    pub(super) fixture: Vec<Spanned<SolidEntry>>,
    pub(super) z_zero: Option<ZZero>,
    #[schemars(with = "Option<f64>")]
    pub(super) safe_distance: Option<Spanned<f64>>,
    #[serde(default)]
    #[schemars(with = "Vec<SpindleEntry>")]
    pub(super) spindle: Vec<Spanned<SpindleEntry>>,
    pub(super) piece: Option<String>,
    #[serde(default)]
    #[schemars(with = "Vec<Profile>")]
    pub(super) profile: Vec<Spanned<Profile>>,
    #[serde(default)]
    #[schemars(with = "Vec<Operation>")]
    pub(super) operation: Vec<Spanned<Operation>>,
    #[serde(default)]
    #[schemars(with = "Vec<Group>")]
    pub(super) group: Vec<Spanned<Group>>,
    #[serde(default)]
    #[schemars(with = "Vec<Model>")]
    pub(super) model: Vec<Spanned<Model>>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(untagged, deny_unknown_fields, expecting = "expected a file's name, or { file = \"part.nc\", tool = 2 }")]
pub(super) enum ProgramEntry {
    Name(PathBuf),
    WithTool { file: PathBuf, tool: u32 },
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct SetupEntry {
    pub(super) origin: Option<Point>,
}

#[derive(Clone, Copy, Deserialize, JsonSchema)]
#[serde(transparent)]
pub(super) struct Point(#[serde(deserialize_with = "finite")] pub [f64; 3]);

#[derive(JsonSchema)]
#[schemars(untagged)]
#[expect(dead_code, reason = "only its schema is used")]
pub(super) enum NumberOrText {
    Number(f64),
    Text(String),
}

#[derive(JsonSchema)]
#[schemars(untagged, rename = "Design")]
#[expect(dead_code, reason = "only its schema is used")]
enum DesignSchema {
    File(PathBuf),
    Placed(Box<SolidEntry>),
}

//! The machine file.

use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::path::PathBuf;

use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::Deserialize;
use toml::Spanned;

use crate::codes;
use crate::{
    Axis, AxisName, Body, BoxShape, CylinderShape, Dynamics, FileError, FormatVersion, Machine, Mat3, Rapids, Shape,
    Side, SpindleWait, TcpSwitch, Vec3, finite, parse_toml, positive,
};

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(
    title = "Proveout machine file",
    description = "Millimetres and degrees, in the machine frame with every axis at 0."
)]
struct MachineFile {
    #[serde(default, rename = "format")]
    _format: FormatVersion,
    name: Option<String>,
    #[serde(deserialize_with = "finite")]
    table: [f64; 3],
    #[schemars(with = "Option<f64>")]
    tool_change_seconds: Option<Spanned<f64>>,
    #[schemars(with = "Option<f64>")]
    cycle_start_seconds: Option<Spanned<f64>>,
    #[serde(default)]
    spindle_start_seconds: SpindleWait,
    #[serde(default)]
    spindle_stop_seconds: SpindleWait,
    #[serde(default)]
    spindle_overlaps: bool,
    #[serde(default, deserialize_with = "positive")]
    #[schemars(extend("exclusiveMinimum" = 0))]
    path_accel: Option<f64>,
    #[serde(default, deserialize_with = "positive")]
    #[schemars(extend("exclusiveMinimum" = 0))]
    max_feed: Option<f64>,
    #[schemars(with = "Option<f64>")]
    block_seconds: Option<Spanned<f64>>,
    look_ahead_blocks: Option<NonZeroUsize>,
    #[schemars(with = "Option<f64>")]
    rapid_stop_seconds: Option<Spanned<f64>>,
    #[schemars(with = "Option<f64>")]
    path_tolerance: Option<Spanned<f64>>,
    #[serde(default)]
    rapids: Rapids,
    #[serde(default)]
    #[schemars(with = "Vec<AxisEntry>")]
    axis: Vec<Spanned<AxisEntry>>,
    #[serde(default)]
    #[schemars(with = "Vec<BodyEntry>")]
    body: Vec<Spanned<BodyEntry>>,
    #[serde(default)]
    #[schemars(with = "BTreeMap<String, codes::Entry>")]
    codes: BTreeMap<Spanned<String>, codes::Entry>,
    tcp: Option<TcpSwitch>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct AxisEntry {
    name: AxisName,
    side: Side,
    #[serde(deserialize_with = "finite")]
    direction: [f64; 3],
    #[serde(default, deserialize_with = "finite")]
    point: Option<[f64; 3]>,
    #[serde(default, deserialize_with = "finite")]
    range: Option<[f64; 2]>,
    #[serde(default, deserialize_with = "positive")]
    #[schemars(extend("exclusiveMinimum" = 0))]
    max_speed: Option<f64>,
    #[serde(default, deserialize_with = "positive")]
    #[schemars(extend("exclusiveMinimum" = 0))]
    accel: Option<f64>,
    #[serde(default, deserialize_with = "positive")]
    #[schemars(extend("exclusiveMinimum" = 0))]
    rapid_accel: Option<f64>,
    #[serde(default, deserialize_with = "positive")]
    #[schemars(extend("exclusiveMinimum" = 0))]
    jerk: Option<f64>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct BodyEntry {
    name: String,
    rides: Option<AxisName>,
    #[serde(rename = "box")]
    block: Option<BoxShape>,
    cylinder: Option<CylinderShape>,
    mesh: Option<PathBuf>,
}

impl Machine {
    pub fn file_schema(generator: SchemaGenerator) -> Schema {
        generator.into_root_schema_for::<MachineFile>()
    }

    pub fn from_toml(text: &str) -> Result<Self, FileError> {
        let file: MachineFile = parse_toml(text)?;
        let codes = file.codes.iter().map(|(name, entry)| {
            codes::declaration(name.get_ref(), entry).map_err(|message| FileError::at(name, message))
        });
        let mut machine = Self {
            codes: codes.collect::<Result<_, _>>()?,
            name: file.name.unwrap_or_else(|| "unnamed machine".into()),
            table: file.table.into(),
            axes: Vec::new(),
            bodies: Vec::new(),
            rapids: file.rapids,
            tcp: file.tcp,
            dynamics: Dynamics {
                path_tolerance_mm: not_negative(&file.path_tolerance)?,
                path_accel: file.path_accel,
                max_feed: file.max_feed,
                block_seconds: not_negative(&file.block_seconds)?,
                look_ahead_blocks: file.look_ahead_blocks.map(NonZeroUsize::get),
                rapid_stop_seconds: file.rapid_stop_seconds.as_ref().and(Some(not_negative(&file.rapid_stop_seconds)?)),
                tool_change_seconds: not_negative(&file.tool_change_seconds)?,
                cycle_start_seconds: not_negative(&file.cycle_start_seconds)?,
                spindle_start: file.spindle_start_seconds,
                spindle_stop: file.spindle_stop_seconds,
                spindle_overlaps: file.spindle_overlaps,
            },
        };
        for entry in &file.axis {
            machine.axes.push(axis(entry.get_ref(), &machine).map_err(|message| FileError::at(entry, message))?);
        }
        for entry in &file.body {
            machine.bodies.push(body(entry.get_ref(), &machine).map_err(|message| FileError::at(entry, message))?);
        }
        check_main_slides(&machine).map_err(|message| FileError { span: None, message })?;
        Ok(machine)
    }
}

fn not_negative(value: &Option<Spanned<f64>>) -> Result<f64, FileError> {
    match value {
        None => Ok(0.0),
        Some(value) if (0.0..f64::INFINITY).contains(value.get_ref()) => Ok(*value.get_ref()),
        Some(value) => Err(FileError::at(value, "expected 0 or a number above it")),
    }
}

fn axis(entry: &AxisEntry, machine: &Machine) -> Result<Axis, String> {
    let name = entry.name;
    if machine.axis(name).is_some() {
        return Err(format!("there are two axes named {name}: rename or remove one"));
    }
    if entry.range.is_some_and(|[low, high]| low >= high) {
        return Err(format!("the range of {name} is empty: write the lower end first"));
    }
    if name.is_rotary() && entry.point.is_none() {
        return Err(format!("{name} turns, so it needs `point`, a point on its axis of rotation"));
    }
    if machine.rapids == Rapids::DogLeg && entry.max_speed.is_none() {
        return Err(format!("dog-leg rapids depend on the speed of each axis: give {name} a `max_speed`"));
    }
    let direction = Vec3::from(entry.direction).try_normalize(1e-9);
    Ok(Axis {
        name,
        side: entry.side,
        direction: direction.ok_or_else(|| format!("the direction of {name} is zero: write [1, 0, 0], say"))?,
        point: entry.point.unwrap_or_default().into(),
        range: entry.range,
        max_speed_per_min: entry.max_speed,
        accel: entry.accel,
        rapid_accel: entry.rapid_accel,
        jerk: entry.jerk,
    })
}

fn body(entry: &BodyEntry, machine: &Machine) -> Result<Body, String> {
    if let Some(name) = entry.rides.filter(|&name| machine.axis(name).is_none()) {
        return Err(format!("the body rides on {name}, but there is no such axis: name one of the [[axis]] entries"));
    }
    let shape = Shape::one_of(entry.block, entry.cylinder, entry.mesh.clone())?;
    Ok(Body { name: entry.name.clone(), rides: entry.rides, shape })
}

fn check_main_slides(machine: &Machine) -> Result<(), String> {
    let mut directions = Mat3::zeros();
    for (column, name) in AxisName::MAIN.into_iter().enumerate() {
        let axis = machine.axis(name).ok_or_else(|| format!("the machine has no {name} axis: add an [[axis]]"))?;
        directions.set_column(column, &axis.direction);
    }
    if directions.determinant().abs() < 0.01 {
        return Err("X, Y and Z lie in one plane: check their `direction` keys".into());
    }
    Ok(())
}

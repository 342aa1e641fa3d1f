//! A tool library that Fusion has exported as JSON.

use proveout_controls::SourceFile;
use serde::Deserialize;

use super::{Table, shape_from_words};
use crate::Error;
use crate::job::tools::{HolderEntry, ShapeName, ToolEntry};

#[derive(Deserialize)]
struct Library {
    data: Vec<Item>,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "kebab-case")]
struct Item {
    r#type: String,
    unit: String,
    description: String,
    geometry: Geometry,
    post_process: PostProcess,
    holder: Option<Holder>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Geometry {
    #[serde(rename = "DC")]
    diameter: f64,
    #[serde(rename = "RE")]
    corner_radius: f64,
    #[serde(rename = "LCF")]
    flute_length: f64,
    #[serde(rename = "LB")]
    below_holder: f64,
    #[serde(rename = "SFDM")]
    shank_diameter: f64,
    #[serde(rename = "SIG")]
    point_angle: f64,
    #[serde(rename = "TA")]
    taper_angle: f64,
    #[serde(rename = "tip-diameter")]
    tip_diameter: f64,
    #[serde(rename = "shoulder-length")]
    shoulder_length: f64,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct PostProcess {
    number: Option<u32>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Holder {
    unit: Option<String>,
    /// From the tool's end up.
    segments: Vec<Segment>,
}

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
struct Segment {
    height: f64,
    lower_diameter: f64,
    upper_diameter: f64,
}

fn in_mm(unit: &str) -> f64 {
    if unit.starts_with("inch") { 25.4 } else { 1.0 }
}

pub(super) fn read(file: &SourceFile) -> Result<Table, Error> {
    let library: Library = serde_json::from_str(&file.text).map_err(|why| {
        Error::at_line(
            file,
            why.line() as u32,
            None,
            format!("this is no Fusion tool library ({why}): export it again"),
        )
    })?;
    let mut table = Table::default();
    for item in library.data.iter().filter(|item| item.post_process.number.is_some() && item.geometry.diameter > 0.0) {
        table.add(1, entry(item));
    }
    Ok(table)
}

fn entry(Item { r#type: kind, unit, description, geometry, post_process, holder }: &Item) -> ToolEntry {
    let (given, unit_mm) = (|value: f64| (value > 0.0).then_some(value), in_mm(unit));
    let length = |value: f64| given(value * unit_mm);
    let mut entry = ToolEntry {
        number: post_process.number,
        name: Some(description.clone()).filter(|name| !name.is_empty()),
        diameter: length(geometry.diameter),
        corner_radius: length(geometry.corner_radius),
        flute_length: length(geometry.flute_length.min(given(geometry.below_holder).unwrap_or(f64::INFINITY))),
        shank_diameter: length(geometry.shank_diameter),
        stickout: length(geometry.below_holder),
        ..ToolEntry::default()
    };
    shape_from_words(&mut entry, kind, unit_mm);
    if entry.tip_angle.is_some() {
        let by_taper = given(2.0 * geometry.taper_angle).filter(|_| kind.contains("chamfer"));
        entry.tip_angle = by_taper.or(given(geometry.point_angle)).or(entry.tip_angle);
        entry.tip_diameter = length(geometry.tip_diameter).filter(|_| geometry.tip_diameter < geometry.diameter);
    } else if matches!(entry.shape, Some(ShapeName::Taper | ShapeName::Dovetail)) {
        entry.taper_angle = given(geometry.taper_angle);
    }
    if let (Some(holder), Some(_)) = (holder, entry.stickout) {
        let unit_mm = holder.unit.as_deref().map_or(unit_mm, in_mm);
        let sections =
            holder.segments.iter().filter(|it| it.height.min(it.lower_diameter).min(it.upper_diameter) > 0.0);
        entry.holder.extend(sections.map(|it| HolderEntry {
            diameter: it.lower_diameter * unit_mm,
            top_diameter: Some(it.upper_diameter * unit_mm),
            length: it.height * unit_mm,
        }));
    }
    // Up to its shoulder the tool is as thin as its flutes. The thicker shank above counts as holder.
    let Geometry { flute_length, shoulder_length, below_holder, .. } = *geometry;
    if let Some(diameter) =
        entry.shank_diameter.filter(|&shank| Some(shank) > entry.diameter && entry.taper_angle.is_none())
        && shoulder_length > flute_length
    {
        entry.shank_diameter = None;
        if shoulder_length < below_holder {
            entry.stickout = length(shoulder_length);
            entry.holder.insert(
                0,
                HolderEntry { diameter, top_diameter: None, length: (below_holder - shoulder_length) * unit_mm },
            );
        }
    }
    entry
}

//! TOOL.T.

use super::table::{self, Row};
use crate::{Fault, SourceFile, ToolData};

/// A fault's `source` has the line of the table.
pub fn read_tool_table(file: &SourceFile) -> Result<Vec<ToolData>, Fault> {
    table::read(file, &["T"])?.iter().map(tool).collect()
}

fn tool(row: &Row) -> Result<ToolData, Fault> {
    let given = |value: f64| (value > 0.0).then_some(value);
    let (number, radius_delta, corner_delta) = (row.key()?, row.length("DR")?, row.length("DR2")?);
    Ok(ToolData {
        index: (number.fract() * 10.0).round() as u32,
        name: Some(row.text("NAME").to_owned()).filter(|name| !name.is_empty()),
        length: given(row.length("L")? + row.length("DL")?),
        // R is 0 for tools whose programs follow the centre; then DR is only wear.
        radius: given(row.length("R")?).and_then(|radius| given(radius + radius_delta)),
        corner_radius: given(row.length("R2")?).and_then(|radius| given(radius + corner_delta)),
        flute_length: given(row.length("LCUTS")?),
        tip_angle: given(row.number("T-ANGLE")?).filter(|&angle| angle < 180.0),
        ramp_angle: Some(row.number("ANGLE")?).filter(|_| !row.text("ANGLE").is_empty()),
        comp_radius: Some(row.length("R")? + radius_delta),
        radius_delta,
        corner_delta,
        teeth: given(row.number("CUT")?.max(row.number("CUT.")?)),
        ..ToolData::numbered(number as u32)
    })
}

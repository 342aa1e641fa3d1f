//! TOOL.T. Columns have fixed widths, and start where their names do.

use proveout_kinematics::{LARGEST_MM, Source};

use crate::{Fault, SourceFile, ToolData};

/// A fault's `source` has the line of the table.
pub fn read_tool_table(file: &SourceFile) -> Result<Vec<ToolData>, Fault> {
    let at = |line: u32, message: String| Fault::at(Source { file: 0, line }, message);
    let mut lines = file.lines().filter(|(_, _, text)| !text.trim().is_empty() && !text.starts_with(';'));
    let heading = lines.next().map(|(_, _, text)| text.to_uppercase()).unwrap_or_default();
    let is_names =
        |text: &str| text.split_whitespace().next() == Some("T") && text.split_whitespace().any(|it| it == "R");
    let names =
        lines.by_ref().find(|(_, _, text)| is_names(text)).filter(|_| heading.trim_start().starts_with("BEGIN"));
    let Some((_, _, names)) = names else {
        return Err(at(
            1,
            "this is no Heidenhain tool table: expected BEGIN, then a line of names with T and R".into(),
        ));
    };
    let unit = if heading.split_whitespace().any(|word| word == "INCH") { 25.4 } else { 1.0 };
    let columns = columns(names);
    let rows = lines.take_while(|(_, _, text)| !text.trim_start().starts_with("[END]"));
    rows.map(|(line, _, text)| {
        Row { columns: &columns, letters: text.chars().collect() }.tool(unit).map_err(|message| at(line, message))
    })
    .collect()
}

/// Each name, and the position of its first letter.
fn columns(names: &str) -> Vec<(&str, usize)> {
    let mut position = 0;
    let with_position = names.split(' ').map(|name| {
        position += name.chars().count() + 1;
        (name, position - name.chars().count() - 1)
    });
    with_position.filter(|(name, _)| !name.is_empty()).collect()
}

struct Row<'a> {
    columns: &'a [(&'a str, usize)],
    letters: Vec<char>,
}

impl Row<'_> {
    fn cell(&self, name: &str) -> String {
        let Some(column) = self.columns.iter().position(|(other, _)| *other == name) else { return String::new() };
        let start = if column == 0 { 0 } else { self.columns[column].1 };
        let end = self.columns.get(column + 1).map_or(usize::MAX, |next| next.1);
        self.letters.iter().take(end).skip(start).collect::<String>().trim().to_owned()
    }

    fn number(&self, name: &str) -> Result<f64, String> {
        match self.cell(name).replace(',', ".") {
            cell if cell.is_empty() => Ok(0.0),
            cell => cell.parse().ok().filter(|value: &f64| value.abs() < LARGEST_MM).ok_or_else(|| {
                format!("column {name} holds `{cell}`, which is no number: keep each value under its column's name")
            }),
        }
    }

    fn tool(&self, unit: f64) -> Result<ToolData, String> {
        let length = |name: &str| Ok::<_, String>(self.number(name)? * unit);
        let given = |value: f64| (value > 0.0).then_some(value);
        let (number, radius_delta, corner_delta) = (self.number("T")?, length("DR")?, length("DR2")?);
        Ok(ToolData {
            index: (number.fract() * 10.0).round() as u32,
            name: Some(self.cell("NAME")).filter(|name| !name.is_empty()),
            length: given(length("L")? + length("DL")?),
            // R is 0 for tools whose programs follow the centre; then DR is only wear.
            radius: given(length("R")?).and_then(|radius| given(radius + radius_delta)),
            corner_radius: given(length("R2")?).and_then(|radius| given(radius + corner_delta)),
            flute_length: given(length("LCUTS")?),
            tip_angle: given(self.number("T-ANGLE")?).filter(|&angle| angle < 180.0),
            comp_radius: Some(length("R")? + radius_delta),
            radius_delta,
            corner_delta,
            teeth: given(self.number("CUT")?.max(self.number("CUT.")?)),
            ..ToolData::numbered(number as u32)
        })
    }
}

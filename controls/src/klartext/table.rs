//! The control's tables. Columns have fixed widths, and start where their names do.

use proveout_kinematics::{LARGEST_MM, Source, Vec3};

use crate::{Fault, SourceFile};

pub(super) struct Row {
    line: u32,
    /// Millimetres per unit of the table.
    unit: f64,
    cells: Vec<(String, String)>,
}

/// The rows under the first line of names that starts with one of `keys`. A fault's `source` has the table's line.
pub(super) fn read(file: &SourceFile, keys: &[&str]) -> Result<Vec<Row>, Fault> {
    let mut lines = file.lines().filter(|(_, _, text)| !text.trim().is_empty() && !text.starts_with(';'));
    let heading = lines.next().map(|(_, _, text)| text.to_uppercase()).unwrap_or_default();
    let is_names =
        |text: &str| !text.contains('=') && text.split_whitespace().next().is_some_and(|first| keys.contains(&first));
    let names =
        lines.by_ref().find(|(_, _, text)| is_names(text)).filter(|_| heading.trim_start().starts_with("BEGIN"));
    let Some((_, _, names)) = names else {
        let message =
            format!("this is no such table: expected BEGIN, then a line of names that starts with {}", keys[0]);
        return Err(Fault::at(Source { file: 0, line: 1 }, message));
    };
    let unit = if heading.split_whitespace().any(|word| word == "INCH") { 25.4 } else { 1.0 };
    let mut position = 0;
    let starts = names.split(' ').map(|name| {
        position += name.chars().count() + 1;
        (name, position - name.chars().count() - 1)
    });
    let columns: Vec<(&str, usize)> = starts.filter(|(name, _)| !name.is_empty()).collect();
    let row = |(line, _, text): (u32, usize, &str)| {
        let letters: Vec<char> = text.chars().collect();
        let cells = columns.iter().enumerate().map(|(index, &(name, start))| {
            let end = columns.get(index + 1).map_or(usize::MAX, |next| next.1);
            let cell: String = letters.iter().take(end).skip(if index == 0 { 0 } else { start }).collect();
            (name.to_owned(), cell.trim().to_owned())
        });
        Row { line, unit, cells: cells.collect() }
    };
    Ok(lines.take_while(|(_, _, text)| !text.trim_start().starts_with("[END]")).map(row).collect())
}

impl Row {
    pub fn text(&self, name: &str) -> &str {
        self.cells.iter().find(|(other, _)| other == name).map_or("", |(_, cell)| cell)
    }

    /// An empty cell is 0.
    pub fn number(&self, name: &str) -> Result<f64, Fault> {
        match self.text(name).replace(',', ".") {
            cell if cell.is_empty() => Ok(0.0),
            cell => cell.parse().ok().filter(|value: &f64| value.abs() < LARGEST_MM).ok_or_else(|| {
                let message = format!(
                    "column {name} holds `{cell}`, which is no number: keep each value under its column's name"
                );
                Fault::at(Source { file: 0, line: self.line }, message)
            }),
        }
    }

    pub fn length(&self, name: &str) -> Result<f64, Fault> {
        Ok(self.number(name)? * self.unit)
    }

    /// The first column.
    pub fn key(&self) -> Result<f64, Fault> {
        self.number(&self.cells[0].0)
    }

    pub fn point(&self) -> Result<Vec3, Fault> {
        Ok(Vec3::new(self.length("X")?, self.length("Y")?, self.length("Z")?))
    }
}

//! Tool tables, told apart by their text.

mod fusion;
mod linuxcnc;
mod spreadsheet;

use proveout_controls::{Description, SourceFile, ToolData, Units, read_tool_table};

use super::tools::{ShapeName, ToolEntry};
use crate::Error;
pub(crate) use spreadsheet::spreadsheet_rows;

#[derive(Default)]
pub(super) struct Table {
    /// Tools with a size, and the line of each.
    pub entries: Vec<(u32, ToolEntry)>,
    /// What only the control is told.
    pub rows: Vec<ToolData>,
    pub assumptions: Vec<String>,
}

/// `units` are the job's, if it sets them, and the program's.
pub(super) fn read(file: &SourceFile, units: [Option<Units>; 2]) -> Result<Table, Error> {
    let mut lines = file.text.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with(';'));
    let first = lines.next().unwrap_or("").to_uppercase();
    let has_ending = |ending: &str| file.path.extension().is_some_and(|own| own.eq_ignore_ascii_case(ending));
    let mut table = if first.starts_with("BEGIN") || has_ending("t") {
        let rows = read_tool_table(file);
        let rows =
            rows.map_err(|fault| Error::at_line(file, fault.source.map_or(1, |it| it.line), None, fault.message))?;
        Table { rows, ..Table::default() }
    } else if first.starts_with(['{', '[']) {
        fusion::read(file)?
    } else if has_ending("tools") {
        return Err(Error::in_file(&file.path, "this library is packed: export it from Fusion as JSON"));
    } else if has_ending("tbl") || linuxcnc::is_row(&first) {
        linuxcnc::read(file, units)?
    } else {
        spreadsheet::read(file)?
    };
    let mut numbers: Vec<u32> = table.entries.iter().filter_map(|(_, entry)| entry.number).collect();
    numbers.sort_unstable();
    if let Some(pair) = numbers.windows(2).find(|pair| pair[0] == pair[1]) {
        table
            .assumptions
            .push(format!("several tools have the number {}, and the first is taken: renumber the others", pair[0]));
    }
    table.assumptions.iter_mut().for_each(|message| *message = format!("{}: {message}", file.name));
    Ok(table)
}

impl Table {
    /// A tool with no size still has its name, which may tell one.
    fn add(&mut self, line: u32, entry: ToolEntry) {
        match entry.diameter {
            Some(_) => self.entries.push((line, entry)),
            None => self.rows.push(ToolData { comp_radius: entry.comp_radius, ..entry.identity() }),
        }
    }
}

/// Fills in the shape from words such as `ball end mill`.
fn shape_from_words(entry: &mut ToolEntry, words: &str, unit_mm: f64) {
    let (said, lower) = (Description::read(words, unit_mm), words.to_lowercase());
    let by_name = ShapeName::ALL.into_iter().find(|(name, _)| lower.trim() == *name).map(|(_, shape)| shape);
    let odd = [
        ("lollipop", ShapeName::Lollipop),
        ("dovetail", ShapeName::Dovetail),
        ("probe", ShapeName::Probe),
        ("tapered", ShapeName::Taper),
        ("thread", ShapeName::ThreadMill),
    ];
    let odd = odd.into_iter().find(|(word, _)| lower.contains(word)).map(|(_, shape)| shape);
    entry.shape = by_name.or(odd).or(said.is_ball.then_some(ShapeName::Ball));
    match entry.shape {
        Some(ShapeName::Bull) | None => entry.corner_radius = entry.corner_radius.or(said.corner_radius),
        _ => {}
    }
    if entry.shape.is_none() {
        entry.tip_angle = entry.tip_angle.or(said.tip_angle);
    }
}

//! LinuxCNC's `.tbl`: `T1 P1 D6 Z-12.5 ;6 mm ball`. Its lengths count from a reference tool, so they are left out.

use proveout_controls::{SourceFile, Units};

use super::{Table, shape_from_words};
use crate::Error;
use crate::job::ToolEntry;

/// A smaller D is only wear.
const SMALLEST_SIZE_MM: f64 = 0.2;

/// Each word's letter and number.
fn words(text: &str) -> Option<Vec<(char, f64)>> {
    let word = |word: &str| {
        let letter = word.chars().next().filter(char::is_ascii_alphabetic)?;
        Some((letter.to_ascii_uppercase(), word[1..].parse().ok().filter(|it: &f64| it.abs() < 1e6)?))
    };
    text.split_whitespace().map(word).collect()
}

pub(super) fn is_row(line: &str) -> bool {
    words(line.split(';').next().unwrap_or("")).is_some_and(|words| words.len() > 1 && words[0].0 == 'T')
}

pub(super) fn read(file: &SourceFile, [job_units, program_units]: [Option<Units>; 2]) -> Result<Table, Error> {
    let mut rows = Vec::new();
    for (line, _, text) in file.lines() {
        let (code, comment) = text.split_once(';').unwrap_or((text, ""));
        let value = |letter: char| words(code)?.into_iter().find(|word| word.0 == letter).map(|word| word.1);
        match value('T').filter(|number| *number >= 0.0 && number.fract() == 0.0) {
            Some(number) => rows.push((line, number as u32, value('D').unwrap_or(0.0), comment.trim())),
            None if code.trim().is_empty() => {}
            None => {
                return Err(Error::at_line(
                    file,
                    line,
                    None,
                    "this is no row of a tool table: write T1 P1 D6, say".into(),
                ));
            }
        }
    }
    // The table is in the machine's unit, which it does not name.
    let (mut table, widest) = (Table::default(), rows.iter().map(|row| row.2).fold(0.0, f64::max));
    let units = job_units.or(program_units.filter(|_| widest <= 4.0)).unwrap_or(Units::Mm);
    if job_units.is_none() && (program_units == Some(Units::Inch) || widest < 2.0) {
        let name = if units == Units::Inch { "inches" } else { "millimetres" };
        table.assumptions.push(format!("its sizes are taken to be {name}: set `units` to the machine's"));
    }
    for (line, number, diameter, comment) in rows {
        let diameter = diameter * units.in_mm();
        let mut entry = ToolEntry {
            number: Some(number),
            name: Some(comment.to_owned()).filter(|name| !name.is_empty()),
            diameter: Some(diameter).filter(|&it| it >= SMALLEST_SIZE_MM),
            comp_radius: Some(diameter / 2.0),
            ..ToolEntry::default()
        };
        shape_from_words(&mut entry, comment, units.in_mm());
        table.add(line, entry);
    }
    Ok(table)
}

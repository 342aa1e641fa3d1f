//! A tool list that a spreadsheet has saved as CSV.

use csv::{ReaderBuilder, StringRecord};
use proveout_controls::SourceFile;

use super::{Table, shape_from_words};
use crate::Error;
use crate::job::tools::{HolderEntry, ToolEntry};

/// Each column's own name, then others for it. All are compared in lower case, by their letters and digits alone.
const COLUMNS: [&[&str]; 15] = [
    &["number", "t", "tool", "toolno", "toolnr", "toolnumber", "no", "nr", "num", "nummer", "tnr", "werkzeug", "#"],
    &["name", "toolname", "description", "comment", "bezeichnung"],
    &["shape", "type", "tooltype", "kind", "typ", "form"],
    &["unit", "units", "einheit"],
    &["diameter", "d", "dia", "diam", "dc", "tooldiameter", "durchmesser", "ø"],
    &["radius", "r"],
    &["cornerradius", "cr", "r2", "re", "corner", "eckenradius", "eckradius"],
    &["tipangle", "angle", "pointangle", "tangle", "sig", "spitzenwinkel"],
    &["taperangle", "taper"],
    &["flutelength", "cuttinglength", "lcf", "lcuts", "loc", "schneidenlänge"],
    &["shankdiameter", "shank", "shaftdiameter", "schaftdurchmesser"],
    &["stickout", "overhang", "bodylength", "lb", "lengthbelowholder", "ausspannlänge"],
    &["holderdiameter", "holderdia"],
    &["holderlength"],
    &["compradius"],
];

/// What a heading stands for, and the millimetres per unit that it names.
fn column(heading: &str) -> Option<(&'static str, Option<f64>)> {
    let lower = heading.to_lowercase();
    let mut words: Vec<&str> = lower.split(|it: char| !it.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
    let unit_mm = words.last().and_then(|last| unit_in_mm(last));
    words.retain(|word| unit_in_mm(word).is_none() && !matches!(*word, "deg" | "degrees"));
    let plain = if lower.trim() == "#" { "#".into() } else { words.concat() };
    COLUMNS.iter().find(|names| names.contains(&plain.as_str())).map(|names| (names[0], unit_mm))
}

fn unit_in_mm(word: &str) -> Option<f64> {
    match word.trim().to_lowercase().as_str() {
        "mm" | "millimeters" | "millimetres" => Some(1.0),
        "in" | "inch" | "inches" | "\"" => Some(25.4),
        _ => None,
    }
}

/// Each row with its line, from the header on.
pub(crate) fn spreadsheet_rows(
    file: &SourceFile,
    is_header: &dyn Fn(&StringRecord) -> bool,
) -> Option<Vec<(u32, StringRecord)>> {
    b";\t,|".iter().find_map(|&delimiter| rows(file, delimiter, is_header))
}

fn rows(
    file: &SourceFile,
    delimiter: u8,
    is_header: &dyn Fn(&StringRecord) -> bool,
) -> Option<Vec<(u32, StringRecord)>> {
    let reader =
        ReaderBuilder::new().delimiter(delimiter).has_headers(false).flexible(true).from_reader(file.text.as_bytes());
    // A row's position is that of the empty lines before it.
    let line = |at: &csv::Position| {
        at.line() as usize + file.text.as_bytes()[at.byte() as usize..].iter().take_while(|&&it| it == b'\n').count()
    };
    let rows = reader.into_records().map_while(Result::ok).skip_while(|row| !is_header(row));
    let rows: Vec<_> = rows.map(|row| (row.position().map_or(1, line) as u32, row)).collect();
    (!rows.is_empty()).then_some(rows)
}

pub(super) fn read(file: &SourceFile) -> Result<Table, Error> {
    let is_header = |row: &StringRecord| {
        let has = |wanted: [&str; 2]| row.iter().filter_map(column).any(|(name, _)| wanted.contains(&name));
        has(["number", "name"]) && has(["diameter", "radius"])
    };
    let rows = spreadsheet_rows(file, &is_header).ok_or_else(|| {
        let message = "this is no tool table that Proveout knows: a CSV needs a header with `number` and `diameter`";
        Error::at_line(file, 1, None, message.into())
    })?;
    let (mut table, header) = (Table::default(), &rows[0].1);
    let columns: Vec<_> = header.iter().map(column).collect();
    let unknown: Vec<&str> =
        header.iter().map(str::trim).filter(|name| !name.is_empty() && column(name).is_none()).collect();
    if !unknown.is_empty() {
        table.assumptions.push(format!(
            "these columns are left out: {}. Name one as its [[tool]] key to have it read",
            unknown.join(", ")
        ));
    }
    for (line, record) in rows[1..].iter().filter(|(_, record)| record != header) {
        let entry = match record.iter().skip(header.len()).any(|cell| !cell.trim().is_empty()) {
            true => Err("the row has more cells than the header: put a number with a comma in quotes".into()),
            false => Row { columns: &columns, record }.entry(),
        };
        if let Some(entry) = entry.map_err(|message| Error::at_line(file, *line, None, message))? {
            table.add(*line, entry);
        }
    }
    Ok(table)
}

struct Row<'a> {
    columns: &'a [Option<(&'static str, Option<f64>)>],
    record: &'a StringRecord,
}

impl Row<'_> {
    /// The cell, unless it is empty, and its column's unit.
    fn cell(&self, name: &str) -> Option<(&str, Option<f64>)> {
        let cells =
            self.columns.iter().zip(self.record).filter_map(|(column, cell)| Some((column.as_ref()?, cell.trim())));
        cells
            .filter(|(_, cell)| !matches!(*cell, "" | "-"))
            .find(|(column, _)| column.0 == name)
            .map(|(column, cell)| (cell, column.1))
    }

    /// A number or fraction, times the unit that the cell, its column or its row names.
    fn number(&self, name: &str, is_length: bool) -> Result<Option<f64>, String> {
        let Some((cell, column_unit)) = self.cell(name) else { return Ok(None) };
        let (digits, unit) =
            cell.split_at(cell.rfind(|it: char| it.is_ascii_digit() || it == '.').map_or(0, |last| last + 1));
        let parse = |text: &str| text.trim().trim_start_matches(['T', 't', '\'']).replace(',', ".").parse::<f64>().ok();
        let fraction = digits.split_once('/').and_then(|(over, under)| Some(parse(over)? / parse(under)?));
        let is_known_unit = if is_length { unit_in_mm(unit).is_some() } else { matches!(unit.trim(), "°" | "deg") };
        let value = fraction.or(parse(digits)).filter(|it| it.abs() < 1e6 && (unit.is_empty() || is_known_unit));
        let value = value.ok_or_else(|| format!("the {name} is `{cell}`, which is no number: write 6, 6.5 or 6,5"))?;
        let row_unit = self.cell("unit").and_then(|(cell, _)| unit_in_mm(cell));
        let unit_mm =
            unit_in_mm(unit).or(column_unit).or(row_unit).unwrap_or(if fraction.is_some() { 25.4 } else { 1.0 });
        Ok(Some(if is_length { value * unit_mm } else { value }))
    }

    /// `None` for a row that holds no tool.
    fn entry(&self) -> Result<Option<ToolEntry>, String> {
        let length = |name: &str| self.number(name, true).map(|value| value.filter(|&it| it != 0.0));
        let angle = |name: &str| self.number(name, false).map(|value| value.filter(|&it| it > 0.0));
        let size = self.number("diameter", true)?.or(self.number("radius", true)?.map(|radius| 2.0 * radius));
        let number = match (self.number("number", false), size) {
            (Err(_), None) => return Ok(None),
            (_, Some(..=0.0)) => {
                return Err("the tool has no size: give a diameter above 0, or leave the cell empty".into());
            }
            (number, _) => number?,
        };
        if number.is_some_and(|it| it < 0.0 || it.fract() != 0.0) {
            return Err("the tool's number must be a whole number from 0".into());
        }
        let holder = match (length("holderdiameter")?, length("holderlength")?) {
            (Some(diameter), Some(length)) => vec![HolderEntry { diameter, top_diameter: None, length }],
            (None, None) => Vec::new(),
            _ => return Err("a holder needs its diameter and its length: fill in both".into()),
        };
        let mut entry = ToolEntry {
            number: number.map(|it| it as u32),
            name: self.cell("name").map(|(name, _)| name.to_owned()),
            diameter: size,
            corner_radius: length("cornerradius")?,
            tip_angle: angle("tipangle")?,
            taper_angle: angle("taperangle")?,
            flute_length: length("flutelength")?,
            shank_diameter: length("shankdiameter")?,
            stickout: length("stickout")?,
            comp_radius: self.number("compradius", true)?,
            holder,
            ..ToolEntry::default()
        };
        shape_from_words(&mut entry, self.cell("shape").or(self.cell("name")).map_or("", |(words, _)| words), 1.0);
        Ok(Some(entry).filter(|entry| entry.number.is_some() || entry.name.is_some()))
    }
}

//! Datum, preset and point tables, which lie beside the program.

use std::collections::HashMap;
use std::sync::Arc;

use proveout_kinematics::{AxisName, Source, Vec3};

use super::Control;
use super::table::{self, Row};
use super::words::{ABSOLUTE, Coordinate};
use crate::fault::{Blame, Fault, Outcome};

#[derive(Default)]
pub(super) struct Tables {
    /// What SEL TABLE named.
    pub datums: Option<String>,
    /// The row that is the job zero.
    job_preset: Option<Vec3>,
    /// By name and extension: the file's number, and its rows.
    read: HashMap<(String, &'static str), (u32, Vec<Row>)>,
}

impl Control<'_> {
    /// Reads a table and takes something from its rows. With no name, it is the folder's only file of that kind.
    fn with_table<T>(
        &mut self,
        name: Option<&str>,
        extension: &'static str,
        source: Source,
        take: impl FnOnce(&[Row]) -> Outcome<T>,
    ) -> Outcome<Option<T>> {
        let key = (name.unwrap_or("*").to_owned(), extension);
        let in_file =
            |file: u32| move |fault: Fault| Fault { source: fault.source.map(|it| Source { file, ..it }), ..fault };
        if !self.tables.read.contains_key(&key) {
            let Some(path) = self.flow.file().find_beside(&key.0, extension) else { return Ok(None) };
            let file = Arc::new(self.flow.file().read_called(&path).blame(source)?);
            let number = self.driver.open(&file)?;
            let rows = table::read(&file, &["NR", "D", "NO"]).map_err(in_file(number))?;
            self.tables.read.insert(key.clone(), (number, rows));
        }
        let (number, rows) = &self.tables.read[&key];
        take(rows).map(Some).map_err(in_file(*number))
    }

    /// Cycle 7 with a row's number.
    pub(super) fn shift_by_table(&mut self, number: f64, source: Source) -> Outcome {
        let shifts = |row: &Row| {
            let named = AxisName::ALL
                .into_iter()
                .filter(|&name| name <= AxisName::Z || !row.text(ABSOLUTE[name as usize]).is_empty());
            let value = |name: AxisName| {
                if name.is_rotary() { row.number(ABSOLUTE[name as usize]) } else { row.length(ABSOLUTE[name as usize]) }
            };
            named.map(|name| Ok((name, value(name)?))).collect::<Outcome<Vec<_>>>()
        };
        let found = self.with_table(self.tables.datums.clone().as_deref(), "d", source, |rows| {
            find(rows, number).map(shifts).transpose()
        })?;
        let found = found.ok_or_else(|| {
            Fault::at(source, "the datum table is not there: put it beside the program, and name it with SEL TABLE")
        })?;
        for (name, value) in
            found.ok_or_else(|| Fault::at(source, format!("the datum table has no row {number}: add it")))?
        {
            self.transform(|datum| datum.shift(name, Coordinate::At(value), 1.0));
        }
        Ok(())
    }

    /// A preset's place in the job frame, if a preset table has it. The job zero is the preset of the first move.
    pub(super) fn preset_from_table(&mut self, number: f64, source: Source) -> Outcome<Option<Vec3>> {
        let read = |rows: &[Row]| {
            let active = rows.iter().find(|row| row.text("ACTNO") == "1").or(find(rows, 0.0));
            let turned = find(rows, number).is_some_and(|row| {
                ["ROT", "SPA", "SPB", "SPC"].iter().any(|name| row.number(name).is_ok_and(|it| it != 0.0))
            });
            Ok((find(rows, number).map(Row::point).transpose()?, active.map(Row::point).transpose()?, turned))
        };
        let Some((Some(point), active, turned)) = self.with_table(None, "pr", source, read)? else { return Ok(None) };
        if turned {
            self.driver.assume(
                source,
                format!("preset {number} has a basic rotation: taken to line the program up with the work"),
            );
        }
        if !self.has_moved {
            self.tables.job_preset = Some(point);
        }
        Ok(Some(point - *self.tables.job_preset.get_or_insert(active.unwrap_or(point))))
    }

    pub(super) fn read_points(&mut self, name: &str, source: Source) -> Outcome<Vec<Vec3>> {
        let points =
            |rows: &[Row]| rows.iter().filter(|row| !matches!(row.text("FADE"), "Y" | "1")).map(Row::point).collect();
        let missing = || Fault::at(source, format!("the point table {name} is not there: put it beside the program"));
        self.with_table(Some(name), "pnt", source, points)?.ok_or_else(missing)
    }
}

fn find(rows: &[Row], key: f64) -> Option<&Row> {
    rows.iter().find(|row| row.key() == Ok(key))
}

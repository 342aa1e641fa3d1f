//! Gathers a job's tools from its own entries and from a table.

use std::path::PathBuf;

use proveout_controls::{ToolData, Units};
use proveout_engine::Tool;
use proveout_kinematics::{FileError, parse_toml};

use super::file::JobFile;
use super::tables::{self, Table};
use super::{Given, Loader, ToolEntry, given, is_toml};
use crate::Error;

impl Loader {
    /// The entries, and all that the control knows: the job's own first, then the table's.
    pub(super) fn tools(
        &mut self,
        file: &JobFile,
        flag: Option<PathBuf>,
        program_units: Option<Units>,
    ) -> Result<(Vec<ToolEntry>, Vec<ToolData>), Error> {
        let (list, table_name) =
            flag.map_or((None, None), |path| if is_toml(&path) { (Some(path), None) } else { (None, Some(path)) });
        let table_file = given(table_name, file.tool_table.as_ref()).map(|name| self.read(&name)).transpose()?;
        let mut table =
            table_file.as_ref().map_or(Ok(Table::default()), |it| tables::read(it, [file.units, program_units]))?;
        self.reader.assumptions.append(&mut table.assumptions);
        let list = list.map(|value| self.read(&Given { value, span: None })).transpose()?;
        let own: Option<JobFile> = list
            .as_ref()
            .map(|list| parse_toml(&list.text).map_err(|error| Error::in_toml(list, error)))
            .transpose()?;
        let (mut entries, mut known) = (Vec::new(), Vec::<ToolData>::new());
        for written in &own.as_ref().unwrap_or(file).tool {
            let identity = written.get_ref().identity();
            let in_table = table.entries.iter().find(|(_, entry)| entry.identity().answers_to(&identity));
            let entry = in_table.map_or(written.get_ref().clone(), |(_, other)| written.get_ref().clone().or(other));
            let row = table.rows.iter().find(|row| row.answers_to(&identity)).unwrap_or(&identity);
            let checked = entry.over(row, entries.len()).and_then(|data| {
                match known.iter().any(|other| other.answers_to(&data)) {
                    true => Err(format!("{data} is listed twice: remove one")),
                    false => Tool::new(&entry.shape(&data, 0.0)?).map(|_| ToolData { is_pinned: true, ..data }),
                }
            });
            known.push(checked.map_err(|message| match list.as_ref().or(self.text.as_ref()) {
                Some(file) => Error::in_toml(file, FileError::at(written, message)),
                None => Error::new(message),
            })?);
            entries.push(entry);
        }
        // A table's shapes are checked only once they are called: a library holds tools of every kind.
        for ((line, entry), file) in table.entries.into_iter().zip(table_file.iter().cycle()) {
            let data = entry.over(&entry.identity(), entries.len());
            known.push(data.map_err(|message| Error::at_line(file, line, None, message))?);
            entries.push(entry);
        }
        known.append(&mut table.rows);
        Ok((entries, known))
    }
}

//! The programs of a job, in the order in which they run.

use std::path::Path;
use std::sync::Arc;

use proveout_controls::{Dialect, SourceFile, folder_of};
use proveout_kinematics::parse_toml;

use super::file::{JobFile, ProgramEntry};
use super::{Given, Loader, Overrides, given, is_toml};
use crate::Error;

pub(crate) struct Program {
    pub file: Arc<SourceFile>,
    pub dialect: Dialect,
    /// The tool that is in the spindle as it starts, if the job says.
    pub tool: Option<u32>,
}

impl Loader {
    /// There is at least one program.
    pub(super) fn job_and_programs(
        &mut self,
        path: &Path,
        flags: &Overrides,
    ) -> Result<(JobFile, Vec<Program>), Error> {
        let opened = match &flags.job_text {
            Some(text) => SourceFile::from_bytes(path, text.clone().into_bytes()),
            None => self.read(&Given { value: path, span: None })?,
        };
        let (job, files) = if is_toml(path) {
            let job: JobFile = parse_toml(&opened.text).map_err(|error| Error::in_toml(&opened, error))?;
            self.text = Some(opened);
            let files = self.listed(&job, path)?;
            (job, files)
        } else {
            (JobFile::default(), vec![(opened, None)])
        };
        let named = given(flags.dialect.clone(), job.dialect.as_ref());
        let named = named.map(|name| name.value.parse().map_err(|message| self.error(&name, message))).transpose()?;
        let program = |(file, tool): (SourceFile, Option<u32>)| Program {
            dialect: named.unwrap_or_else(|| Dialect::detect(&file)),
            file: Arc::new(file),
            tool,
        };
        Ok((job, files.into_iter().map(program).collect()))
    }

    fn listed(&mut self, job: &JobFile, path: &Path) -> Result<Vec<(SourceFile, Option<u32>)>, Error> {
        let entries = job.programs.iter().map(|entry| {
            let (value, tool) = match entry.get_ref() {
                ProgramEntry::Name(file) => (file.clone(), None),
                ProgramEntry::WithTool { file, tool } => (file.clone(), Some(*tool)),
            };
            (Given { value, span: Some(entry.span()) }, tool)
        });
        let entries: Vec<_> = match given(None, job.program.as_ref()) {
            Some(name) if job.programs.is_empty() => vec![(name, None)],
            Some(name) => return Err(self.error(&name, "the job has `program` and `programs`: keep one".into())),
            None if job.programs.is_empty() => {
                return Err(Error::in_file(path, "the job names no program: add program = \"part.h\""));
            }
            None => entries.collect(),
        };
        let read = |(name, tool): (Given<_>, Option<u32>)| {
            if let Some(number) = tool.filter(|_| job.tool.iter().all(|entry| entry.get_ref().number != tool)) {
                return Err(self.error(&name, format!("there is no [[tool]] with the number {number}: add one")));
            }
            Ok((SourceFile { job_folders: vec![folder_of(path).to_owned()], ..self.read(&name)? }, tool))
        };
        entries.into_iter().map(read).collect()
    }
}

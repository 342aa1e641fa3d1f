//! A file's text, ready to be shown from any line.

use std::path::Path;
use std::sync::Arc;

use proveout_controls::SourceFile;
use proveout_kinematics::Source;

use crate::checking::Checked;
use crate::job::is_toml;

pub struct Listing {
    file: Arc<SourceFile>,
    /// The offset of each line. No file is larger than these can count.
    starts: Vec<u32>,
}

impl Listing {
    fn new(file: Arc<SourceFile>) -> Self {
        Self { starts: file.lines().map(|(_, offset, _)| offset as u32).collect(), file }
    }

    pub fn name(&self) -> &str {
        &self.file.name
    }

    pub fn line_count(&self) -> u32 {
        self.starts.len() as u32
    }

    /// From 1.
    pub fn line(&self, line: u32) -> &str {
        let start = self.starts.get((line as usize).wrapping_sub(1));
        start.and_then(|&start| self.file.text[start as usize..].lines().next()).unwrap_or("")
    }

    /// The next line from this one on that holds a text, in any case; or the last before it. It wraps round.
    pub fn find(&self, wanted: &str, from: u32, is_backwards: bool) -> Option<u32> {
        let (text, wanted) = (self.file.text.as_bytes(), wanted.as_bytes());
        let split = self.starts.get(from.saturating_sub(1) as usize).map_or(text.len(), |&start| start as usize);
        let first = wanted.first()?.to_ascii_lowercase();
        let holds = |&at: &usize| {
            text[at].to_ascii_lowercase() == first
                && text.get(at..at + wanted.len()).is_some_and(|it| it.eq_ignore_ascii_case(wanted))
        };
        let mut places = (split..text.len()).chain(0..split);
        let at = if is_backwards { places.rfind(holds) } else { places.find(holds) }?;
        Some(self.starts.partition_point(|&start| start as usize <= at) as u32)
    }
}

/// The listings, and where in them the error lies.
pub(super) fn of(checked: &Checked, job: &Path, job_text: Option<String>) -> (Vec<Listing>, Option<Source>) {
    let mut files = checked.cut.as_ref().map_or(Vec::new(), |cut| cut.record.files.clone());
    let own = job_text.map(|text| SourceFile::from_bytes(job, text.into_bytes()));
    if is_toml(job) || files.is_empty() {
        files.extend(own.or_else(|| SourceFile::read(job).ok()).map(Arc::new));
    }
    let stop = checked.report.error.as_ref().and_then(|error| {
        let (name, line) = (error.file.as_deref()?, error.line?);
        let file = files.iter().position(|file| file.name == name).or_else(|| {
            let path = checked.inputs.iter().find(|path| path.file_name() == Some(name.as_ref()))?;
            files.push(Arc::new(SourceFile::read(path).ok()?));
            Some(files.len() - 1)
        })?;
        Some(Source { file: file as u32, line })
    });
    (files.into_iter().map(Listing::new).collect(), stop)
}

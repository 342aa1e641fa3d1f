//! `check`: the verdict, and the files that go with it.

use std::path::{Path, PathBuf};
use std::time::Instant;

use indicatif::ProgressBar;

use super::flags::{Flags, progress_bar};
use super::summary::{Row, Summary};
use super::{complain, junit, terminal};
use crate::export::Export;
use crate::{Error, Verdict, output};

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  proveout check job.toml --html report.html
  proveout check part.nc --machine mill-3axis --stock box:0,0,-20,100,60,0
  proveout check jobs/*.toml --junit results.xml")]
pub(super) struct Check {
    /// Job files (*.toml), or bare NC programs. Several give one summary
    #[arg(required = true, value_name = "JOB")]
    jobs: Vec<PathBuf>,
    #[command(flatten)]
    flags: Flags,
    /// Also write the report as JSON; with -, only that, to standard output
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    json: Option<PathBuf>,
    /// Also write a test case for each job as JUnit XML; with -, only that
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    junit: Option<PathBuf>,
    /// Also write the report as one HTML page, with pictures
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    html: Option<PathBuf>,
    /// Also write a picture of the part; `render` has the options
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    png: Option<PathBuf>,
    /// Also write the cut stock as a binary STL
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    stl: Option<PathBuf>,
    /// Also write the cut stock as a binary glTF (*.glb), coloured by tool
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    gltf: Option<PathBuf>,
}

impl Check {
    fn exports(&self) -> impl Iterator<Item = (Export, &PathBuf, &'static str)> {
        let all = [
            (Export::Stl, &self.stl, "meshing"),
            (Export::Gltf, &self.gltf, "meshing"),
            (Export::Png, &self.png, "drawing"),
            (Export::Html, &self.html, "drawing"),
        ];
        all.into_iter().filter_map(|(kind, path, doing)| Some((kind, path.as_ref()?, doing)))
    }

    fn one(
        &self,
        job: &Path,
        is_last: bool,
        bar: &ProgressBar,
        inputs: &mut Vec<PathBuf>,
        failures: &mut Vec<Error>,
    ) -> Row {
        let (start, mut checked) = (Instant::now(), self.flags.check(job, bar));
        let is_cut = checked.cut.is_some();
        for (kind, path, doing) in self.exports().filter(|(kind, ..)| is_cut || *kind == Export::Html) {
            bar.set_message(doing);
            failures.extend(checked.export(kind, job, path).err());
            checked.inputs.push(path.clone());
        }
        if checked.report.error.is_none() {
            checked.report.error = failures.pop();
        }
        inputs.append(&mut checked.inputs);
        // The system frees a large stock much sooner, as the process ends.
        if is_last {
            std::mem::forget(checked.cut);
        }
        Row { job: job.display().to_string(), report: checked.report, wall_seconds: start.elapsed().as_secs_f64() }
    }

    pub fn run(&self) -> u8 {
        let count = self.jobs.len();
        if let Some((_, path, _)) = self.exports().next().filter(|_| count > 1) {
            return complain(&Error::new(format!(
                "{} can show only one job: check each alone for such a file",
                path.display()
            )));
        }
        if self.json.iter().chain(&self.junit).filter(|path| output::is_standard(path)).count() > 1 {
            return complain(&Error::new("--json and --junit cannot both go to standard output: name a file for one"));
        }
        let (bar, mut inputs, mut failures) = (progress_bar(), Vec::new(), Vec::new());
        // One after another: each job keeps every core busy, and may need much memory.
        let rows = self.jobs.iter().zip(1..).map(|(job, number)| {
            bar.set_prefix(if count > 1 { format!("{number}/{count} ") } else { String::new() });
            self.one(job, number == count, &bar, &mut inputs, &mut failures)
        });
        let summary = Summary::new(rows.collect());
        bar.finish_and_clear();
        let only = summary.jobs.first().filter(|_| count == 1).map(|row| &row.report);
        if let Some(path) = &self.json {
            let written = output::write_or_print(path, output::JSON, &inputs, |out| match only {
                Some(report) => output::json(out, report),
                None => output::json(out, &summary),
            });
            failures.extend(written.err());
            inputs.push(path.clone());
        }
        if let Some(path) = &self.junit {
            failures
                .extend(output::write_or_print(path, output::XML, &inputs, |out| junit::write(&summary, out)).err());
        }
        if !self.json.iter().chain(&self.junit).any(|path| output::is_standard(path)) {
            failures.extend(output::print(&only.map_or_else(|| summary.text(), terminal::report)).err());
        }
        let errors = summary.jobs.iter().filter_map(|row| row.report.error.as_ref());
        errors.chain(&failures).map(complain).max().unwrap_or(u8::from(summary.count(Verdict::Faulty) > 0))
    }
}

//! `check`: the verdict, and the files that go with it.

use std::io::{self, Write};
use std::path::PathBuf;

use super::{Common, complain, output, terminal, unless_closed};
use crate::checking::Checked;
use crate::meshes::{gltf, stl};
use crate::picture::look::Look;
use crate::picture::{Studio, files};
use crate::{Verdict, html};

#[derive(clap::Args)]
pub(super) struct Check {
    #[command(flatten)]
    common: Common,
    /// Also write the report as JSON; with -, only that, to standard output
    #[arg(long, value_name = "FILE")]
    json: Option<PathBuf>,
    /// Also write the report as one HTML page, with pictures
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Also write a picture of the part; `render` has the options
    #[arg(long, value_name = "FILE")]
    png: Option<PathBuf>,
    /// Also write the cut stock as a binary STL
    #[arg(long, value_name = "FILE")]
    stl: Option<PathBuf>,
    /// Also write the cut stock as a binary glTF (*.glb), coloured by tool
    #[arg(long, value_name = "FILE")]
    gltf: Option<PathBuf>,
}

impl Check {
    pub fn run(&self) -> u8 {
        let bar = super::progress_bar();
        let Checked { mut report, cut, mut inputs } = self.common.check(&bar);
        let mut failures = Vec::new();
        let mut write = |path: &Option<PathBuf>, format, doing: &'static str, fill: output::Fill| {
            let Some(path) = path else { return };
            bar.set_message(doing);
            failures.extend(output::write_whole(path, format, &inputs, fill).err());
            inputs.push(path.clone());
        };
        if let Some(cut) = &cut {
            write(&self.stl, output::STL, "meshing", &|file| stl::write(&cut.stock, file));
            let tools: Vec<String> = cut.record.tools.iter().map(ToString::to_string).collect();
            write(&self.gltf, output::GLTF, "meshing", &|file| gltf::write(&cut.stock, &cut.path, &tools, file));
            write(&self.png, output::PNG, "drawing", &|file| {
                let studio = Studio::new(cut);
                files::png(&[studio.picture(studio.finished(), &Look::default()).map_err(io::Error::other)?.0], file)
            });
        }
        let job_name = self.common.job.file_name().unwrap_or_default().to_string_lossy();
        write(&self.html, output::HTML, "drawing", &|file| html::write(&job_name, &report, cut.as_ref(), file));
        bar.finish_and_clear();
        if report.error.is_none() {
            report.error = failures.pop();
        }

        if let Some(path) = &self.json {
            failures
                .extend(output::write_or_print(path, output::JSON, &inputs, |out| output::json(out, &report)).err());
        }
        if !self.json.as_deref().is_some_and(output::is_standard) {
            failures.extend(unless_closed(write!(anstream::stdout(), "{}", terminal::report(&report))).err());
        }
        let complaints = report.error.iter().chain(&failures).map(complain).max();
        complaints.unwrap_or(u8::from(report.verdict() == Verdict::Faulty))
    }
}

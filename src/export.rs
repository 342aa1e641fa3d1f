//! The files that a check can write.

use std::io;
use std::path::Path;

use crate::checking::Checked;
use crate::meshes::{gltf, stl};
use crate::picture::look::Look;
use crate::picture::{Studio, files};
use crate::{Error, html, output};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Export {
    Json,
    Html,
    Stl,
    Gltf,
    Png,
}

impl Checked {
    /// A mesh or a picture needs a job that has been cut.
    pub fn export(&self, kind: Export, job: &Path, path: &Path) -> Result<(), Error> {
        let (inputs, job_name) = (&self.inputs, job.file_name().unwrap_or_default().to_string_lossy());
        match (kind, &self.cut) {
            (Export::Json, _) => {
                output::write_or_print(path, output::JSON, inputs, |out| output::json(out, &self.report))
            }
            (Export::Html, cut) => output::write_whole(path, output::HTML, inputs, |file| {
                html::write(&job_name, &self.report, cut.as_ref(), file)
            }),
            (_, None) => {
                Err(Error::new(format!("{} was not written: the job stopped before it was cut", path.display())))
            }
            (Export::Stl, Some(cut)) => {
                output::write_whole(path, output::STL, inputs, |file| stl::write(&cut.stock, file))
            }
            (Export::Gltf, Some(cut)) => output::write_whole(path, output::GLTF, inputs, |file| {
                let tools: Vec<String> = cut.record.tools.iter().map(ToString::to_string).collect();
                gltf::write(&cut.stock, &cut.path, &tools, file)
            }),
            (Export::Png, Some(cut)) => output::write_whole(path, output::PNG, inputs, |file| {
                let studio = Studio::new(cut);
                files::png(&[studio.picture(studio.finished(), &Look::default()).map_err(io::Error::other)?.0], file)
            }),
        }
    }
}

//! `example`, `machines` and `schema`: what is built in to start from.

use std::io;
use std::path::{Path, PathBuf};

use proveout_kinematics::{Machine, builtin_machine_file, builtin_machine_names};
use schemars::generate::SchemaSettings;

use super::terminal::printable;
use crate::examples::Example;
use crate::job::JobFile;
use crate::{Error, Report, output};

#[derive(Clone, Copy, clap::ValueEnum)]
pub(super) enum Format {
    Job,
    Machine,
    Report,
}

fn list(rows: &[(String, &str)], hint: &str) -> Result<(), Error> {
    let width = rows.iter().map(|(name, _)| name.len()).max().unwrap_or(0);
    let lines: String = rows.iter().map(|(name, about)| format!("{name:width$}  {about}\n")).collect();
    output::print(&format!("{lines}\n{hint}\n"))
}

pub(super) fn example(name: Option<&str>, folder: Option<PathBuf>) -> Result<(), Error> {
    let (all, title) = (Example::all(), |it: &Example| format!("{}/{}", it.name, it.job_file));
    let Some(name) = name else {
        let rows: Vec<_> = all.iter().map(|it| (title(it), it.about)).collect();
        return list(&rows, "To write one out: proveout example bracket");
    };
    let jobs: Vec<&Example> = all.iter().filter(|it| it.name == name || title(it) == name).collect();
    let unknown = || Error::new(format!("there is no example \"{name}\": `proveout example` lists them"));
    let first = jobs.first().ok_or_else(unknown)?;
    let folder = folder.unwrap_or(first.name.into());
    let shown = |path: &Path| printable(&path.display().to_string());
    let kept = first.write(&folder)?;
    let mut text: String =
        kept.iter().map(|path| format!("Kept {}, which differs from the example.\n", shown(path))).collect();
    text += &format!("The example is in {}. Try:\n", shown(&folder));
    text.extend(jobs.iter().map(|it| format!("  proveout check \"{}\"\n", shown(&folder.join(it.job_file)))));
    output::print(&text)
}

pub(super) fn machines(name: Option<&str>, path: Option<&Path>) -> Result<(), Error> {
    let Some(name) = name else {
        let about = |name: &str| Some(builtin_machine_file(name)?.lines().next()?.trim_start_matches(['#', ' ']));
        let rows: Vec<_> = builtin_machine_names().map(|name| (name.to_owned(), about(name).unwrap_or(""))).collect();
        return list(&rows, "To start your own from one: proveout machines table-ac -o my-machine.toml");
    };
    let unknown = || Error::new(format!("there is no machine \"{name}\": `proveout machines` lists them"));
    let text = builtin_machine_file(name).ok_or_else(unknown)?;
    path.map_or_else(|| output::print(text), |path| output::write_new(path, text.as_bytes()))
}

pub(super) fn schema(format: Format) -> Result<(), Error> {
    // The draft that TOML editors read.
    let settings = SchemaSettings::draft07();
    let schema = match format {
        Format::Job => settings.into_generator().into_root_schema_for::<JobFile>(),
        Format::Machine => Machine::file_schema(settings.into_generator()),
        Format::Report => settings.for_serialize().into_generator().into_root_schema_for::<Report>(),
    };
    output::unless_closed(output::json(&mut io::stdout().lock(), &schema))
}

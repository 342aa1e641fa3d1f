//! A job: the job file or bare program, the flags that override it, and every file that it names.

mod file;
mod flags;
mod machine_data;
mod magazine;
mod programs;
mod rehearsal;
mod resolution;
mod settings;
mod solids;
mod tables;
mod tools;

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use proveout_controls::{Dialect, Settings, SourceFile, Survey, ToolData};
use proveout_engine::{Body, Design, Volume};
use proveout_kinematics::{
    Bounds, FileError, Knobs, Machine, Placement, Setup, builtin_machine_file, builtin_machine_names,
};
use toml::Spanned;

use crate::Error;
pub(crate) use file::JobFile;
pub(crate) use flags::Overrides;
pub(crate) use programs::Program;
use solids::Reader;
pub(crate) use solids::SolidEntry;
pub(crate) use tables::spreadsheet_rows;
pub(crate) use tools::{ShapeName, ToolEntry};

const USUAL_TOLERANCE_MM: f64 = 0.02;

pub(crate) struct Job {
    pub programs: Vec<Program>,
    pub settings: Settings,
    pub setup: Setup,
    /// `None` for the generic machine.
    pub machine_file: Option<SourceFile>,
    pub knobs: Knobs,
    pub tools: Vec<ToolEntry>,
    pub stock: Option<Volume>,
    pub stock_is_guessed: bool,
    /// The job says where it stands on the table.
    pub has_origin: bool,
    pub fixtures: Vec<(String, Volume)>,
    pub bodies: Vec<Body>,
    pub design: Option<Design>,
    pub resolution_mm: Option<f64>,
    pub clearance_mm: Option<f64>,
    pub cut_only: bool,
    pub assumptions: Vec<String>,
    /// The file that the settings came from.
    pub path: PathBuf,
}

impl Job {
    /// The first.
    pub fn program(&self) -> &Arc<SourceFile> {
        &self.programs[0].file
    }

    /// That of the first program.
    pub fn dialect(&self) -> Dialect {
        self.programs[0].dialect
    }
}

/// Loads jobs, and notes every file that it reads, so that none is written over.
#[derive(Default)]
pub(crate) struct Loader {
    reader: Reader,
    /// The job file, if there is one.
    text: Option<SourceFile>,
}

/// A setting, and where it came from.
struct Given<T> {
    value: T,
    /// Its place in the job file; `None` for a flag.
    span: Option<Range<usize>>,
}

fn given<T: Clone>(flag: Option<T>, key: Option<&Spanned<T>>) -> Option<Given<T>> {
    let from_key = || key.map(|key| Given { value: key.get_ref().clone(), span: Some(key.span()) });
    flag.map(|value| Given { value, span: None }).or_else(from_key)
}

pub(crate) fn is_toml(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml"))
}

impl Loader {
    pub fn files(&self) -> &[PathBuf] {
        &self.reader.files
    }

    fn error<T>(&self, given: &Given<T>, message: String) -> Error {
        match self.text.as_ref().filter(|_| given.span.is_some()) {
            Some(file) => Error::in_toml(file, FileError { span: given.span.clone(), message }),
            None => Error::new(message),
        }
    }

    /// What a setting's paths count from.
    fn folder<T>(&self, given: &Given<T>) -> PathBuf {
        self.text
            .as_ref()
            .filter(|_| given.span.is_some())
            .and_then(|file| file.path.parent())
            .unwrap_or(Path::new(""))
            .into()
    }

    fn read<T: AsRef<Path>>(&mut self, name: &Given<T>) -> Result<SourceFile, Error> {
        let path = self.folder(name).join(&name.value);
        self.reader.files.push(path.clone());
        SourceFile::read(&path).map_err(|why| self.error(name, format!("cannot read {}: {why}", path.display())))
    }

    fn volume(&mut self, entry: &Given<SolidEntry>, must_be_closed: bool) -> Result<Volume, Error> {
        let folder = self.folder(entry);
        self.reader.volume(&entry.value, &folder, must_be_closed).map_err(|message| self.error(entry, message))
    }

    fn distance(&self, name: &str, value: Option<Given<f64>>) -> Result<Option<f64>, Error> {
        match value {
            Some(it) if !(0.0..=1000.0).contains(&it.value) => {
                Err(self.error(&it, format!("the {name} must lie between 0 and 1000 mm")))
            }
            _ => Ok(value.map(|it| it.value)),
        }
    }

    pub fn load(&mut self, path: &Path, flags: &Overrides) -> Result<Job, Error> {
        let (file, programs) = self.job_and_programs(path, flags)?;
        let dialect = programs[0].dialect;
        let (tools, tool_data) = self.tools(&file, flags.tools.clone(), dialect.units(&programs[0].file))?;
        let settings = self.settings(&file, &tools, tool_data)?;
        let blank = || {
            programs
                .iter()
                .find_map(|it| it.dialect.blank(&it.file, &settings))
                .map(|shape| Given { value: shape.into(), span: None })
        };
        let stock_entry = given(flags.stock.clone(), file.stock.as_ref()).or_else(blank);
        let stock = stock_entry.as_ref().map(|entry| self.volume(entry, true)).transpose()?;
        let fixtures = self.fixtures(&file, flags)?;
        let named = given(flags.machine.clone(), file.machine.as_ref()).map(|name| self.machine(&name)).transpose()?;
        let (machine, rest) = named.unzip();
        let (bodies, machine_file) = rest.unzip();
        let surveys = programs.iter().filter(|_| machine.is_none()).map(|it| it.dialect.survey(&it.file));
        let rotaries = surveys.reduce(Survey::with).unwrap_or_default().rotaries();
        let longest_tool_mm = settings.tools.iter().map(ToolData::length_or_usual_mm).fold(0.0, f64::max);
        let fixed = fixtures.iter().map(|(_, volume)| volume.bounds()).reduce(|a, b| a.union(&b));
        let set_up = |stock: Option<&Volume>| {
            let work = stock.map(Volume::bounds).into_iter().chain(fixed).reduce(|a, b| a.union(&b));
            let placement =
                Placement { origin: file.setup.origin.map(|origin| origin.0.into()), work, longest_tool_mm };
            machine
                .clone()
                .map_or_else(|| dialect.generic_setup(&rotaries, &placement), |machine| Setup::new(machine, &placement))
        };
        let mut job = Job {
            setup: set_up(stock.as_ref()),
            design: self.design(&file, flags, stock.as_ref().map(Volume::bounds))?,
            resolution_mm: flags.resolution.or(file.resolution),
            clearance_mm: self.distance("clearance", given(None, file.clearance.as_ref()))?.filter(|&it| it > 0.0),
            assumptions: std::mem::take(&mut self.reader.assumptions),
            stock_is_guessed: stock_entry.is_some_and(|entry| entry.value.guessed),
            has_origin: file.setup.origin.is_some(),
            cut_only: flags.cut_only,
            path: path.to_owned(),
            bodies: bodies.unwrap_or_default(),
            machine_file,
            knobs: Knobs {
                feed: flags.feed_override.map_or(1.0, |it| it / 100.0),
                rapid: flags.rapid_override.map_or(1.0, |it| it.min(100.0) / 100.0),
            },
            programs,
            settings,
            tools,
            stock,
            fixtures,
        };
        if flags.is_for_time {
            return Ok(job);
        }
        if job.stock_is_guessed {
            job.assumptions
                .push("the stock is marked as a guess: correct it under [stock], and remove `guessed`".into());
        } else if job.stock.is_none() {
            let (bounds, is_guessed, assumption) = rehearsal::find_stock(&mut job);
            (job.stock, job.stock_is_guessed) = (Some(Volume::Box(bounds)), is_guessed);
            job.setup = set_up(job.stock.as_ref());
            job.assumptions.push(assumption);
        } else if job.tools.is_empty() {
            rehearsal::Extent::with_fitting_tools(&mut job);
        }
        if job.resolution_mm.is_none() && dialect.has_wide_stock() {
            job.resolution_mm = resolution::for_wide_stock(&job);
        }
        Ok(job)
    }

    fn fixtures(&mut self, file: &JobFile, flags: &Overrides) -> Result<Vec<(String, Volume)>, Error> {
        let from_flags = flags.fixture.iter().filter_map(|entry| given(Some(entry.clone()), None));
        let from_file =
            file.fixture.iter().filter(|_| flags.fixture.is_empty()).filter_map(|entry| given(None, Some(entry)));
        let entries = from_flags.chain(from_file).zip(1..);
        entries
            .map(|(entry, number)| {
                Ok((entry.value.name.clone().unwrap_or(format!("fixture {number}")), self.volume(&entry, false)?))
            })
            .collect()
    }

    fn machine(&mut self, name: &Given<String>) -> Result<(Machine, (Vec<Body>, SourceFile)), Error> {
        let file = match builtin_machine_file(&name.value) {
            Some(text) => SourceFile::from_bytes(name.value.as_ref(), text.into()),
            None if is_toml(name.value.as_ref()) || self.folder(name).join(&name.value).is_file() => self.read(name)?,
            None => {
                let known = builtin_machine_names().collect::<Vec<_>>().join(", ");
                return Err(self.error(
                    name,
                    format!("there is no machine \"{}\": give a machine file, or one of {known}", name.value),
                ));
            }
        };
        let machine = Machine::from_toml(&file.text).map_err(|error| Error::in_toml(&file, error))?;
        let bodies = machine.bodies.iter().map(|body| {
            let volume =
                self.reader.volume(&body.shape.clone().into(), file.path.parent().unwrap_or(Path::new("")), false);
            Ok(Body {
                link: machine.link(body.rides),
                volume: volume.map_err(|message| Error::in_file(&file.path, message))?,
            })
        });
        let bodies = bodies.collect::<Result<_, _>>()?;
        Ok((machine, (bodies, file)))
    }

    fn design(&mut self, file: &JobFile, flags: &Overrides, stock: Option<Bounds>) -> Result<Option<Design>, Error> {
        let tolerance_mm =
            self.distance("tolerance", given(flags.tolerance, file.tolerance.as_ref()))?.unwrap_or(USUAL_TOLERANCE_MM);
        let key = file.design.as_ref().map(|entry| Spanned::new(entry.span(), entry.get_ref().0.clone()));
        let Some(entry) = given(flags.design.clone(), key.as_ref()).filter(|_| !flags.is_for_time) else {
            return Ok(None);
        };
        let mesh =
            self.reader.design(&entry.value, &self.folder(&entry)).map_err(|message| self.error(&entry, message))?;
        if stock.is_some_and(|stock| !stock.overlaps(&mesh.bounds())) {
            let Bounds { min, max } = mesh.bounds();
            let [min, max] = [min, max].map(|corner| crate::notation::point(&corner.into()));
            let message = format!(
                "the design, from {min} to {max}, lies wholly outside the stock: place it with `translate`, `rotate` and `scale`"
            );
            return Err(self.error(&entry, message));
        }
        Ok(Some(Design::new(mesh, tolerance_mm)))
    }
}

//! A job: the job file or bare program, the flags that override it, and every file that it names.

mod file;
mod solids;
mod tools;

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use proveout_controls::{Dialect, Settings, SourceFile, ToolData, Value, read_tool_table};
use proveout_engine::{Body, Design, Tool, Volume};
use proveout_kinematics::{
    Bounds, FileError, LARGEST_MM, Machine, Placement, Setup, builtin_machine_file, builtin_machine_names, parse_toml,
};
use toml::Spanned;

use crate::Error;
use file::JobFile;
use solids::Reader;
pub(crate) use solids::SolidEntry;
pub(crate) use tools::ToolEntry;

const USUAL_TOLERANCE_MM: f64 = 0.02;

/// What the flags say. Their paths count from the working folder.
#[derive(Clone, Default, clap::Args)]
pub(crate) struct Overrides {
    /// heidenhain, heidenhain-iso, fanuc or linuxcnc [default: detected from the text]
    #[arg(long)]
    pub dialect: Option<String>,
    /// A built-in machine, such as table-ac, or a machine file
    #[arg(long)]
    pub machine: Option<String>,
    /// A Heidenhain TOOL.T, or a TOML file of [[tool]] entries
    #[arg(long, value_name = "FILE")]
    pub tools: Option<PathBuf>,
    /// An STL file, box:X,Y,Z,X,Y,Z or cylinder:X,Y,Z,I,J,K,DIAMETER,LENGTH
    #[arg(long, value_name = "SHAPE")]
    pub stock: Option<SolidEntry>,
    /// As for --stock. May be repeated; replaces the job's fixtures
    #[arg(long, value_name = "SHAPE")]
    pub fixture: Vec<SolidEntry>,
    /// The intended part, as an STL file: turns on gouge and excess checks
    #[arg(long, value_name = "FILE")]
    pub design: Option<SolidEntry>,
    /// The distance between rays
    #[arg(long, value_name = "MM")]
    pub resolution: Option<f64>,
    /// Gouge or excess up to this depth is not reported [default: 0.02]
    #[arg(long, value_name = "MM")]
    pub tolerance: Option<f64>,
    #[arg(skip)]
    pub cut_only: bool,
}

pub(crate) struct Job {
    pub program: Arc<SourceFile>,
    pub dialect: Dialect,
    pub settings: Settings,
    pub setup: Setup,
    pub tools: Vec<ToolEntry>,
    pub stock: Option<Volume>,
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

fn is_toml(path: &Path) -> bool {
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
        let opened = self.read(&Given { value: path, span: None })?;
        let (file, program) = if is_toml(path) {
            let file: JobFile = parse_toml(&opened.text).map_err(|error| Error::in_toml(&opened, error))?;
            self.text = Some(opened);
            let name = given(None, file.program.as_ref());
            let program = self.read(
                &name.ok_or_else(|| Error::in_file(path, "the job names no program: add program = \"part.h\""))?,
            )?;
            (file, Arc::new(program))
        } else {
            (JobFile::default(), Arc::new(opened))
        };
        let dialect = match given(flags.dialect.clone(), file.dialect.as_ref()) {
            Some(name) => name.value.parse().map_err(|message| self.error(&name, message))?,
            None => Dialect::detect(&program),
        };
        let (tools, tool_data) = self.tools(&file, flags)?;
        let settings = Settings {
            tools: tool_data,
            offsets: file.offsets.iter().map(|(name, offset)| (name.clone(), offset.0.into())).collect(),
            variables: file
                .variables
                .iter()
                .map(|(name, value)| Ok((name.clone(), self.variable(value)?)))
                .collect::<Result<_, _>>()?,
            block_delete: file.block_delete,
        };
        let blank = || dialect.blank(&program, &settings).map(|shape| Given { value: shape.into(), span: None });
        let stock = given(flags.stock.clone(), file.stock.as_ref())
            .or_else(blank)
            .map(|it| self.volume(&it, true))
            .transpose()?;
        let fixtures = self.fixtures(&file, flags)?;
        let placement = Placement {
            origin: file.setup.origin.map(|origin| origin.0.into()),
            work: stock
                .iter()
                .chain(fixtures.iter().map(|(_, volume)| volume))
                .map(Volume::bounds)
                .reduce(|a, b| a.union(&b)),
            longest_tool_mm: settings.tools.iter().map(ToolData::length_or_usual_mm).fold(0.0, f64::max),
        };
        let (setup, bodies) = match given(flags.machine.clone(), file.machine.as_ref()) {
            Some(name) => self.machine(&name).map(|(machine, bodies)| (Setup::new(machine, &placement), bodies))?,
            None => (Setup::generic(&dialect.survey(&program).rotaries(), &placement), Vec::new()),
        };
        Ok(Job {
            design: self.design(&file, flags, stock.as_ref().map(Volume::bounds))?,
            resolution_mm: flags.resolution.or(file.resolution),
            clearance_mm: self.distance("clearance", given(None, file.clearance.as_ref()))?.filter(|&it| it > 0.0),
            assumptions: std::mem::take(&mut self.reader.assumptions),
            cut_only: flags.cut_only,
            path: path.to_owned(),
            program,
            dialect,
            settings,
            setup,
            tools,
            stock,
            fixtures,
            bodies,
        })
    }

    fn variable(&self, value: &Spanned<toml::Value>) -> Result<Value, Error> {
        match value.get_ref() {
            toml::Value::Integer(number) => Ok(Value::Number(*number as f64)),
            toml::Value::Float(number) if number.abs() < LARGEST_MM.powi(2) => Ok(Value::Number(*number)),
            toml::Value::String(text) => Ok(Value::Text(text.clone())),
            _ => Err(self
                .error(&Given { value: (), span: Some(value.span()) }, "expected an ordinary number or a text".into())),
        }
    }

    /// The entries, and all that the control knows: those first, then the rest of the table.
    fn tools(&mut self, file: &JobFile, flags: &Overrides) -> Result<(Vec<ToolEntry>, Vec<ToolData>), Error> {
        let (list, table) = flags
            .tools
            .clone()
            .map_or((None, None), |path| if is_toml(&path) { (Some(path), None) } else { (None, Some(path)) });
        let mut rows = Vec::new();
        if let Some(name) = given(table, file.tool_table.as_ref()) {
            let table = self.read(&name)?;
            rows = read_tool_table(&table)
                .map_err(|fault| Error::at_line(&table, fault.source.map_or(1, |it| it.line), None, fault.message))?;
        }
        let list = list.map(|value| self.read(&Given { value, span: None })).transpose()?;
        let own: Option<JobFile> = list
            .as_ref()
            .map(|list| parse_toml(&list.text).map_err(|error| Error::in_toml(list, error)))
            .transpose()?;
        let (entries, mut listed) = (&own.as_ref().unwrap_or(file).tool, Vec::<ToolData>::new());
        for (index, entry) in entries.iter().enumerate() {
            let (tool, identity) = (entry.get_ref(), entry.get_ref().identity());
            let row = rows.iter().find(|row| row.answers_to(&identity)).unwrap_or(&identity);
            let checked =
                tool.over(row, index).and_then(|data| match listed.iter().any(|other| other.answers_to(&data)) {
                    true => Err(format!("{data} is listed twice: remove one")),
                    false => Tool::new(&tool.shape(&data, 0.0)?).map(|_| data),
                });
            listed.push(checked.map_err(|message| match list.as_ref().or(self.text.as_ref()) {
                Some(file) => Error::in_toml(file, FileError::at(entry, message)),
                None => Error::new(message),
            })?);
        }
        listed.append(&mut rows);
        Ok((entries.iter().map(|entry| entry.get_ref().clone()).collect(), listed))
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

    fn machine(&mut self, name: &Given<String>) -> Result<(Machine, Vec<Body>), Error> {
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
        Ok((machine, bodies))
    }

    fn design(&mut self, file: &JobFile, flags: &Overrides, stock: Option<Bounds>) -> Result<Option<Design>, Error> {
        let tolerance_mm =
            self.distance("tolerance", given(flags.tolerance, file.tolerance.as_ref()))?.unwrap_or(USUAL_TOLERANCE_MM);
        let key = file.design.as_ref().map(|entry| Spanned::new(entry.span(), entry.get_ref().0.clone()));
        let Some(entry) = given(flags.design.clone(), key.as_ref()) else { return Ok(None) };
        let mesh =
            self.reader.design(&entry.value, &self.folder(&entry)).map_err(|message| self.error(&entry, message))?;
        if stock.is_some_and(|stock| !stock.overlaps(&mesh.bounds())) {
            let Bounds { min, max } = mesh.bounds();
            let [min, max] = [min, max].map(|corner| crate::wording::point(&corner.into()));
            let message = format!(
                "the design, from {min} to {max}, lies wholly outside the stock: place it with `translate`, `rotate` and `scale`"
            );
            return Err(self.error(&entry, message));
        }
        Ok(Some(Design { mesh, tolerance_mm }))
    }
}

//! All that the viewer shows of a job. It is internal to Proveout: no stable API.

mod feeds;
mod form;
mod listing;
mod reel;
mod saving;
mod scenery;
mod shape;
mod skin;

use std::cmp::Ordering;
use std::ops::Range;
use std::path::{Path, PathBuf};

use proveout_engine::view::Instant;
use proveout_engine::{self as engine, Kind, Progress, Who};
use proveout_kinematics::{Bounds, Frame, Machine, Source};

use crate::checking::{self, Checked, Cut};
pub use crate::cli::flags::{Flags, stage};
pub use crate::cli::workloads::write as write_workloads;
pub use crate::examples::Example;
pub use crate::export::Export;
pub use crate::modes::Mode;
use crate::notation::tally;
pub use crate::notation::{clock, counted, point, tool_label};
pub use crate::palette::{FEED, RAPID, Rgb, deviation_key, mixed, prop_colour};
pub use crate::picture::FONT;
pub use crate::picture::look::View;
use crate::picture::{Canvas, Studio, files, involved};
use crate::{Breakdown, Error, Finding, Report, output, palette};
pub use feeds::Feeds;
pub use form::{Field, FieldKind, Form, Group};
pub use listing::Listing;
pub use reel::Reel;
pub use scenery::{Placed, Scenery, Track};
pub use shape::Shape;
pub use skin::Colouring;

/// A job that has been checked, as far as it runs.
pub struct Session {
    pub job: PathBuf,
    checked: Checked,
    /// Stands in where nothing was cut.
    no_path: engine::Path,
    /// A [`Source`] counts these. After the programs come the job file, and any other that has the error.
    pub listings: Vec<Listing>,
    /// Where the report's error lies.
    pub stop: Option<Source>,
    /// Errors first, as `check` prints them.
    pub marks: Vec<Mark>,
    /// The places of the marks, by time.
    pub marks_in_order: Vec<usize>,
    pub spans: Vec<ToolSpan>,
    pub scenery: Scenery,
    pub feeds: Feeds,
    /// `None` for a job file that cannot be read.
    pub form: Option<Form>,
}

/// A finding, and where to look for it.
pub struct Mark {
    pub finding: Finding,
    pub instant: Instant,
    pub source: Option<Source>,
    /// It happens at its instant. An assumption or excess does not.
    pub is_event: bool,
    pub is_deviation: bool,
    pub involved: Vec<Who>,
}

/// A tool's time in the spindle.
pub struct ToolSpan {
    pub name: String,
    pub tool: Option<usize>,
    pub colour: Rgb,
    pub steps: Range<usize>,
    /// From the end of the one before.
    pub seconds: [f64; 2],
}

impl ToolSpan {
    pub fn start(&self) -> Instant {
        Instant::after(self.steps.start)
    }
}

/// Tools take their colours in the order in which they first feed, as in pictures.
fn tool_colours(cut: &Cut) -> Vec<Rgb> {
    let mut colours = vec![palette::UNCUT; cut.scene.tools.len()];
    for (place, tool) in cut.path.feeding_tools(cut.path.end()).into_iter().enumerate() {
        colours[tool] = palette::tool_colour(place);
    }
    colours
}

fn spans(cut: &Cut) -> Vec<ToolSpan> {
    let (colours, mut seconds) = (tool_colours(cut), 0.0);
    let spans = cut.path.tool_runs().into_iter().map(|(tool, steps)| {
        let start = std::mem::replace(&mut seconds, cut.path.seconds_at(Instant::after(steps.end - 1)));
        let name = tool.map_or("no tool".into(), |tool| cut.tool_name(tool));
        ToolSpan {
            name,
            tool,
            colour: tool.map_or(palette::UNCUT, |tool| colours[tool]),
            steps,
            seconds: [start, seconds],
        }
    });
    spans.collect()
}

fn mark(finding: &Finding, cut: Option<&Cut>) -> Mark {
    let found = finding.found.as_deref();
    let mut involved = found.map(involved).unwrap_or_default();
    if found.is_some_and(|it| matches!(it.kind, Kind::RapidCut | Kind::SpindleOff | Kind::Pole(_))) {
        involved.push(Who::Stock);
    }
    Mark {
        finding: finding.clone(),
        instant: cut.map_or(Instant::START, |cut| Studio::new(cut).subject_of(finding).instant),
        source: finding.source,
        is_event: found.is_some_and(|it| it.moment.is_some()),
        is_deviation: found.is_some_and(|it| matches!(it.kind, Kind::Gouge | Kind::Excess)),
        involved,
    }
}

impl Session {
    /// With the edits of a form, if one is `tried`. No file is changed.
    pub fn open(job: &Path, flags: &Flags, tried: Option<&Form>, progress: Progress<f64>) -> Self {
        let (mut overrides, mut path) = (flags.overrides.clone(), job.to_owned());
        overrides.keeps_modes = true;
        // A job file that has been broken since is run as it is, so that its error shows.
        if let Some((form, Ok(text))) = tried.map(|form| (form, form.edited_text())) {
            form.lift(&mut overrides);
            (overrides.job_text, path) = (Some(text), form.file.clone());
        }
        let mut checked = checking::check(&path, &overrides, flags.backend(), progress);
        checked.inputs.push(job.to_owned());
        checked.inputs.sort();
        checked.inputs.dedup();
        let (cut, (listings, stop)) = (checked.cut.as_ref(), listing::of(&checked, &path, overrides.job_text));
        let marks: Vec<Mark> = checked.report.errors_first().map(|finding| mark(finding, cut)).collect();
        let mut marks_in_order: Vec<usize> = (0..marks.len()).collect();
        marks_in_order.sort_by(|&a, &b| marks[a].instant.partial_cmp(&marks[b].instant).unwrap_or(Ordering::Equal));
        Self {
            job: job.to_owned(),
            no_path: engine::Path::new(Vec::new()),
            listings,
            stop,
            marks,
            marks_in_order,
            spans: cut.map(spans).unwrap_or_default(),
            scenery: cut.map(Scenery::new).unwrap_or_default(),
            feeds: cut.map(Feeds::new).unwrap_or_default(),
            form: Form::new(job, cut),
            checked,
        }
    }

    pub fn report(&self) -> &Report {
        &self.checked.report
    }

    /// Every file that was read, or looked for by name.
    pub fn inputs(&self) -> &[PathBuf] {
        &self.checked.inputs
    }

    fn cut(&self) -> Option<&Cut> {
        self.checked.cut.as_ref()
    }

    pub fn path(&self) -> &engine::Path {
        self.cut().map_or(&self.no_path, |cut| &cut.path)
    }

    pub fn seconds(&self) -> f64 {
        let last_move = self.path().seconds_at(self.path().end());
        self.report().time.map_or(0.0, |time| time.seconds).max(last_move)
    }

    /// `None` if the job stopped before it was cut.
    pub fn blank(&self) -> Option<Bounds> {
        self.cut().map(|cut| cut.blank)
    }

    pub fn machine(&self) -> Option<&Machine> {
        self.cut().map(|cut| cut.scene.setup.machine())
    }

    /// `None` with no design.
    pub fn tolerance_mm(&self) -> Option<f64> {
        self.cut()?.scene.design.as_ref().map(|design| design.tolerance_mm)
    }

    pub fn span_at(&self, instant: Instant) -> Option<&ToolSpan> {
        self.spans.get(self.spans.partition_point(|span| span.steps.end <= instant.step))
    }

    /// With no name, any tool of that number.
    pub fn first_span_of(&self, number: Option<u32>, name: Option<&str>) -> Option<&ToolSpan> {
        let tools = &self.cut()?.record.tools;
        let is_it =
            |tool: usize| tools[tool].number == number && (name.is_none() || tools[tool].name.as_deref() == name);
        self.spans.iter().find(|span| span.tool.is_some_and(is_it))
    }

    /// Whether a listing is one that has run.
    pub fn is_program(&self, file: u32) -> bool {
        self.cut().is_some_and(|cut| (file as usize) < cut.record.files.len())
    }

    /// Its word, and the count of findings.
    pub fn verdict(&self) -> (&'static str, String) {
        (self.report().verdict().word(), tally(self.report()))
    }

    pub fn mode_at(&self, instant: Instant) -> Mode {
        self.cut().and_then(|cut| cut.modes.steps.get(instant.step).copied()).unwrap_or_default()
    }

    /// The zero and the axes that the program's coordinates count from, in the job frame.
    pub fn datum_at(&self, instant: Instant) -> Frame {
        self.cut().map_or(Frame::IDENTITY, |cut| cut.modes.datum_at(instant.step))
    }

    /// The *room* is fixed to the machine's base, and is the job frame while every axis is at 0.
    pub fn room_from_job(&self, instant: Instant) -> Frame {
        let Some(Cut { scene, path, .. }) = self.cut() else { return Frame::IDENTITY };
        let base = scene.setup.job_from_link(&path.axes_of(instant), scene.setup.machine().link(None));
        Frame { origin: -scene.setup.job_zero_in_machine(), ..Frame::IDENTITY }.then(&base.inverse())
    }

    /// Fixtures, the machine's bodies and the tools that are at work.
    pub fn props_at(&self, instant: Instant) -> Vec<Placed<'_>> {
        self.cut().map(|cut| self.scenery.placed(cut, instant)).unwrap_or_default()
    }

    pub fn name_of(&self, who: Who) -> String {
        self.cut()
            .map_or(String::new(), |cut| crate::wording::name(who, &cut.fixture_names[..], cut.scene.setup.machine()))
    }

    /// Where an operation of the report first moves.
    pub fn start_of_operation(&self, index: usize) -> Option<Instant> {
        let operation = self.report().time_by_operation.get(index)?;
        let (path, by_tool) = (self.path(), self.first_span_of(operation.tool, None).map(ToolSpan::start));
        let file = self.listings.iter().position(|it| Some(it.name()) == operation.file.as_deref());
        let by_line = file.zip(operation.line).map(|(file, line)| path.after_line(Source { file: file as u32, line }));
        by_line.into_iter().chain(by_tool).reduce(|a, b| if b > a { b } else { a })
    }

    pub fn export(&self, kind: Export, path: &Path) -> Result<(), Error> {
        self.checked.export(kind, &self.job, path)
    }

    /// Writes rows of sRGB pixels as a PNG, by the rules of every other output.
    pub fn save_picture(&self, size: [usize; 2], pixels: Vec<[u8; 4]>, path: &Path) -> Result<(), Error> {
        let mut canvas = Canvas::new(size, None);
        canvas.pixels = pixels;
        output::write_whole(path, output::PNG, self.inputs(), |file| files::png(&[canvas], file))
    }
}

/// The parts of a time, with their names for people.
pub fn parts(time: &Breakdown) -> [(&'static str, f64); 6] {
    time.parts()
}

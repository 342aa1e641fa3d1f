//! `render`: a picture or an animation of the job.

use std::io::Write;
use std::path::PathBuf;

use proveout_kinematics::{Source, Vec3};

use super::{Common, complain, terminal};
use crate::checking::{Checked, Cut};
use crate::output;
use crate::picture::look::{self, Colouring, Element, Look, Material, Rgb, Section, Size, View};
use crate::picture::{Canvas, Studio, Subject, files};
use crate::{Error, Report, Severity, Verdict};

const ANIMATION_SIZE: Size = Size([800, 600]);
const USUAL_FRAMES: u16 = 60;
/// An animation is held in memory, at four bytes a pixel.
const MOST_ANIMATED_PX: usize = 500_000_000;

#[derive(clap::Args)]
pub(super) struct Render {
    #[command(flatten)]
    common: Common,
    /// A PNG, or a GIF for an animation; - for standard output
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// iso, top, bottom, front, back, left, right, or AZIMUTH,ELEVATION in degrees [default: 35,32]
    #[arg(long, allow_hyphen_values = true, help_heading = "View")]
    view: Option<View>,
    /// Top, front, right and isometric views, with overall sizes
    #[arg(long, conflicts_with_all = ["zoom", "centre"], help_heading = "View")]
    sheet: bool,
    /// Cut open at x, y or z, or at a place such as y=12.5. Two or three take out a corner
    #[arg(long, value_name = "PLANE", help_heading = "View")]
    section: Vec<Section>,
    /// In pixels [default: 1600x1200, or 800x600 for an animation]
    #[arg(long, value_name = "WIDTHxHEIGHT", help_heading = "View")]
    size: Option<Size>,
    /// Magnify by this factor
    #[arg(long, value_name = "FACTOR", value_parser = zoom, help_heading = "View")]
    zoom: Option<f64>,
    /// The point of the job in the middle of the picture
    #[arg(long, alias = "center", value_name = "X,Y,Z", value_parser = look::point, allow_hyphen_values = true, help_heading = "View")]
    centre: Option<Vec3>,
    /// What the stock is coloured by
    #[arg(long, alias = "color", value_enum, value_name = "BY", default_value = "material", help_heading = "Look")]
    colour: Colouring,
    /// aluminium, steel, brass, copper, wood, plastic, or a colour as six hex digits
    #[arg(long, default_value = "aluminium", help_heading = "Look")]
    material: Material,
    /// A colour as six hex digits
    #[arg(long, value_name = "COLOUR", value_parser = look::colour, default_value = "ffffff", help_heading = "Look")]
    background: Rgb,
    /// No background
    #[arg(long, conflicts_with = "background", help_heading = "Look")]
    transparent: bool,
    /// Turn these on
    #[arg(long, value_enum, value_name = "LIST", value_delimiter = ',', help_heading = "Look")]
    show: Vec<Element>,
    /// Turn these off
    #[arg(long, value_enum, value_name = "LIST", value_delimiter = ',', help_heading = "Look")]
    hide: Vec<Element>,
    /// When this line of the program, or of a file that it calls, has run
    #[arg(long, value_name = "[FILE:]LINE", group = "when", help_heading = "Moment")]
    line: Option<String>,
    /// After the last move of the tool with this number or name
    #[arg(long, value_name = "TOOL", group = "when", help_heading = "Moment")]
    after_tool: Option<String>,
    /// At this finding, counted from 1 as `check` prints them
    #[arg(long, value_name = "NUMBER", group = "when", help_heading = "Moment")]
    finding: Option<usize>,
    /// The job up to that moment, or to its end, as a GIF or an animated PNG
    #[arg(long, help_heading = "Moment")]
    animate: bool,
    /// Animate with so many frames, ten to the second [default: 60]
    #[arg(long, value_name = "COUNT", value_parser = clap::value_parser!(u16).range(2..=2000), help_heading = "Moment")]
    frames: Option<u16>,
}

fn zoom(text: &str) -> Result<f64, String> {
    text.parse()
        .ok()
        .filter(|it| (0.1..=1000.0).contains(it))
        .ok_or_else(|| "expected a factor from 0.1 to 1000".into())
}

impl Render {
    pub fn run(&self) -> u8 {
        let look = self.look();
        if let Err(message) = self.refuse(&look) {
            return complain(&Error::new(message));
        }
        let bar = super::flags::progress_bar();
        let Checked { report, cut, inputs } = self.common.flags.check(&self.common.job, &bar);
        let written = cut.as_ref().map(|cut| {
            bar.set_message("drawing");
            let frames = self.draw(cut, &report, &look, &|share| bar.set_position((share * 1000.0) as u64));
            let frames = frames.map_err(Error::new)?;
            match self.is_gif() {
                true => output::write_or_print(&self.output, output::GIF, &inputs, |out| files::gif(&frames, out)),
                false => output::write_or_print(&self.output, output::PNG, &inputs, |out| files::png(&frames, out)),
            }
        });
        bar.finish_and_clear();
        let complaints = report.error.iter().chain(written.and_then(Result::err).as_ref()).map(complain).max();
        // A picture of a part that cannot be made, or of a guess, must not pass for a good one.
        let errors = report.findings.iter().filter(|it| it.severity == Severity::Error).count();
        let remarks = [
            (errors > 0).then(|| format!("the job has {}", crate::notation::counted(errors, "error"))),
            report.guessed.then(|| "the stock or a tool is only a guess".to_owned()),
        ];
        for remark in remarks.into_iter().flatten().filter(|_| complaints.is_none()) {
            let _ = writeln!(anstream::stderr(), "{}", terminal::warning(&format!("{remark}: see `proveout check`")));
        }
        complaints.unwrap_or(u8::from(report.verdict() == Verdict::Faulty))
    }

    fn ending(&self) -> Option<String> {
        self.output.extension().map(|ending| ending.to_string_lossy().to_lowercase())
    }

    fn is_gif(&self) -> bool {
        self.ending().is_some_and(|ending| ending == "gif")
    }

    fn frames(&self) -> Option<usize> {
        self.frames.or((self.animate || self.is_gif()).then_some(USUAL_FRAMES)).map(usize::from)
    }

    /// What is wrong before anything has been cut.
    fn refuse(&self, look: &Look) -> Result<(), String> {
        if let Some(ending) = self.ending().filter(|ending| !["png", "apng", "gif"].contains(&ending.as_str())) {
            return Err(format!(
                "pictures are not written as .{ending}: end the name in .png, or in .gif for an animation"
            ));
        }
        if self.frames().is_some_and(|frames| frames * look.size.0[0] * look.size.0[1] > MOST_ANIMATED_PX) {
            return Err("the animation is too large: use fewer --frames, or a smaller --size".into());
        }
        if (0..3).any(|axis| self.section.iter().filter(|section| section.axis == axis).count() > 1) {
            return Err("two sections are square to the same axis: give at most one each of x, y and z".into());
        }
        Ok(())
    }

    fn look(&self) -> Look {
        let usual = Look::default();
        let is_under_way = self.line.is_some() || self.finding.is_some() || self.frames().is_some();
        let implied = [(Element::Tool, is_under_way), (Element::Fixtures, self.finding.is_some())];
        let shown = implied.into_iter().filter(|it| it.1).map(|it| it.0).chain(usual.shown).chain(self.show.clone());
        Look {
            view: self.view,
            is_sheet: self.sheet,
            sections: self.section.clone(),
            size: self.size.or(self.frames().map(|_| ANIMATION_SIZE)).unwrap_or(usual.size),
            zoom: self.zoom.unwrap_or(usual.zoom),
            centre: self.centre,
            background: (!self.transparent).then_some(self.background),
            colouring: self.colour,
            material: self.material,
            shown: shown.filter(|element| !self.hide.contains(element)).collect(),
        }
    }

    fn draw(&self, cut: &Cut, report: &Report, look: &Look, progress: &dyn Fn(f64)) -> Result<Vec<Canvas>, String> {
        let (studio, blank) = (Studio::new(cut), cut.blank);
        for &Section { axis, at_mm } in &look.sections {
            if let Some(at) = at_mm.filter(|at| !(blank.min[axis]..=blank.max[axis]).contains(at)) {
                let (name, low, high) = (["X", "Y", "Z"][axis], blank.min[axis], blank.max[axis]);
                return Err(format!(
                    "a section at {name}{at} misses the stock: choose a place from {low:.2} to {high:.2}"
                ));
            }
        }
        let at = |instant| Subject { instant, finding: None };
        let subject = match (&self.line, &self.after_tool, self.finding) {
            (Some(line), ..) => at(cut.path.after_line(source(cut, line)?)),
            (_, Some(tool), _) => at(after_tool(cut, tool)?),
            (.., Some(number)) => {
                let finding = number.checked_sub(1).and_then(|index| report.errors_first().nth(index));
                let count = crate::notation::counted(report.findings.len(), "finding");
                studio.subject_of(
                    finding.ok_or(format!("there is no finding {number}: the job has {count}, counted from 1"))?,
                )
            }
            _ => studio.finished(),
        };
        match self.frames() {
            Some(frames) => studio.animation(subject, look, frames, progress),
            None => Ok(vec![studio.picture(subject, look)?.0]),
        }
    }
}

fn source(cut: &Cut, given: &str) -> Result<Source, String> {
    let (name, line) = given.rsplit_once(':').map_or((None, given), |(name, line)| (Some(name), line));
    let files = &cut.record.files;
    let file = files
        .iter()
        .position(|file| name.is_none_or(|name| file.name.eq_ignore_ascii_case(name) || file.path.ends_with(name)));
    let file = file.ok_or_else(|| {
        let names: Vec<&str> = files.iter().map(|file| file.name.as_str()).collect();
        format!("the job runs no file \"{}\": name one of {}", name.unwrap_or(""), names.join(", "))
    })?;
    let count = files[file].text.lines().count();
    let number = line.parse().ok().filter(|line: &u32| (1..=count).contains(&(*line as usize)));
    let line =
        number.ok_or_else(|| format!("{} has no line {line}: give a number from 1 to {count}", files[file].name))?;
    Ok(Source { file: file as u32, line })
}

fn after_tool(cut: &Cut, given: &str) -> Result<proveout_engine::view::Instant, String> {
    let (tools, number) = (&cut.record.tools, given.trim_start_matches(['T', 't']).parse().ok());
    let is_named = |tool: usize| tools[tool].name.as_ref().is_some_and(|name| name.eq_ignore_ascii_case(given));
    cut.path.after_tool(|tool| is_named(tool) || number.is_some() && tools[tool].number == number).ok_or_else(|| {
        let used: Vec<String> =
            cut.path.feeding_tools(cut.path.end()).into_iter().map(|it| cut.tool_name(it)).collect();
        format!(
            "the job moves no tool \"{given}\": it uses {}",
            if used.is_empty() { "none".into() } else { used.join(", ") }
        )
    })
}

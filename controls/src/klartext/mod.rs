//! Heidenhain Klartext and DIN/ISO. Blocks are read as they are reached, with Q parameters replaced by their values.

mod assignment;
mod blank;
mod builders_codes;
mod cycles;
mod datum;
mod datum_tables;
mod flow;
mod formula;
mod free_contours;
mod functions;
mod iso;
mod leads;
mod listing;
mod machining;
mod modes;
mod parameters;
mod positioning;
mod probing;
mod rotary;
mod shapes;
mod sketch;
mod survey;
mod table;
mod texts;
mod tilting;
mod tool_calls;
mod tool_table;
mod words;

use std::sync::Arc;

use proveout_kinematics::{AxisName, CodeKind, Setup, Shape, Source, Vec3};

use crate::contour::{Contour, Plane};
use crate::dialect::{FrontEnd, run_steps};
use crate::driver::Driver;
use crate::fault::{Fault, Outcome};

use crate::scanner::Scanner;
use crate::{Listener, Settings, SourceFile, Survey, Units};
pub(crate) use blank::blank;
use parameters::Parameters;
use shapes::Path;
pub(crate) use survey::{is_iso, recognises, survey, units};
pub use tool_table::read_tool_table;
use words::Words;

/// Either may call a program in the other, so both run the same way.
pub(crate) enum Format {
    Klartext,
    Iso,
}

impl FrontEnd for Format {
    fn recognises(&self, program: &SourceFile) -> bool {
        match self {
            Self::Klartext => recognises(program),
            Self::Iso => is_iso(program),
        }
    }

    fn survey(&self, program: &Arc<SourceFile>) -> Survey {
        survey(program)
    }

    fn units(&self, program: &SourceFile) -> Option<Units> {
        Some(units(program))
    }

    fn blank(&self, program: &Arc<SourceFile>, settings: &Settings) -> Option<Shape> {
        blank(program, settings)
    }

    fn run(
        &self,
        program: &Arc<SourceFile>,
        setup: Setup,
        settings: &Settings,
        listener: &mut dyn Listener,
    ) -> Outcome {
        let mut control = Control::new(program, Driver::new(setup, settings, listener), settings)?;
        let mut buffer = Vec::new();
        let ran = run_steps(|| control.step(&mut buffer));
        // What waits for look-ahead is run after a fault too, so that the moves reach up to it.
        let finished = control.contour.finish(&mut control.driver);
        ran.and(finished)
    }
}

/// The control. Each part owns its state; the modules add the blocks that act on it.
struct Control<'a> {
    settings: &'a Settings,
    driver: Driver<'a>,
    contour: Contour,
    flow: flow::Flow,
    parameters: Parameters,
    datum: datum::Datum,
    modes: modes::Modes,
    rotary: rotary::Rotary,
    tool: tool_calls::ToolCall,
    blank: blank::Blank,
    /// The programmed point: before compensation, in millimetres, with no transformation applied.
    here: Vec3,
    pole: Option<shapes::Pole>,
    /// 1 under RL and -1 under RR, as programmed.
    compensation: Option<f64>,
    free: free_contours::FreeContour,
    tables: datum_tables::Tables,
    machining: machining::Machining,
    /// While a subprogram is read as a cycle's contour.
    sketching: Option<sketch::Sketching>,
    /// Where probing cycle 0 is to store which coordinate.
    probe_result: Option<(parameters::Parameter, AxisName)>,
    has_moved: bool,
    iso: iso::Iso,
}

const KEYWORDS: &[&str] = &[
    "L", "LP", "LN", "C", "CP", "CR", "CT", "CTP", "CC", "SPL", "RND", "CHF", "APPR", "DEP", "LBL", "CALL", "BEGIN",
    "END", "BLK", "TOOL", "CYCL", "CYKL", "PLANE", "FN", "FUNCTION", "TRANS", "DECLARE", "STOP", "SEL", "FL", "FC",
    "FLT", "FCT", "FPOL", "FPOOL", "FSELECT", "TCH", "GLOBAL", "PATTERN",
];

impl<'a> Control<'a> {
    fn new(program: &Arc<SourceFile>, mut driver: Driver<'a>, settings: &'a Settings) -> Outcome<Self> {
        let mut control = Self {
            settings,
            flow: flow::Flow::new(program, &mut driver)?,
            here: driver.position(),
            driver,
            contour: Contour::default(),
            parameters: Parameters::new(&settings.variables)?,
            datum: datum::Datum::new(settings)?,
            modes: modes::Modes::default(),
            rotary: rotary::Rotary::default(),
            tool: tool_calls::ToolCall::default(),
            blank: blank::Blank::default(),
            pole: None,
            compensation: None,
            free: Default::default(),
            tables: Default::default(),
            machining: Default::default(),
            sketching: None,
            probe_result: None,
            has_moved: false,
            iso: Default::default(),
        };
        use parameters::{COOLANT, OVERLAP, SPINDLE_STATE, TOOL_AXIS};
        for (number, value) in [(TOOL_AXIS, -1.0), (SPINDLE_STATE, -1.0), (COOLANT, 0.0), (OVERLAP, 1.0)] {
            control.parameters.set_system(number, value);
        }
        Ok(control)
    }

    /// Runs one block. Returns whether the program goes on.
    fn step(&mut self, buffer: &mut Vec<u8>) -> Outcome<bool> {
        let Some(mut scanner) = self.flow.next_block(buffer, self.settings.block_delete)? else { return Ok(false) };
        if scanner.done() {
            let text = self.flow.last_block_text();
            self.driver.note_comment(scanner.source, text, text.starts_with(b"*"));
        }
        if !self.flow.is_iso() || scanner.done() {
            return self.whole_block(&mut scanner).map(|()| true);
        }
        let source = scanner.source;
        for twin in self.iso.translate(&mut scanner, !self.flow.has_begun())? {
            // A place in the twin is no place in the file.
            let unmarked = |fault: Fault| Fault { span: fault.span.filter(|_| fault.source != Some(source)), ..fault };
            self.whole_block(&mut Scanner::new(twin.as_bytes(), 0, source)).map_err(unmarked)?;
        }
        Ok(true)
    }

    fn whole_block(&mut self, scanner: &mut Scanner) -> Outcome {
        self.block(scanner)?;
        if scanner.done() { Ok(()) } else { Err(scanner.expected("the end of the block")) }
    }

    /// Runs all that waits for later blocks.
    fn run_waiting(&mut self) -> Outcome {
        if self.free.is_open() {
            self.run_free_contour()?;
        }
        self.contour.finish(&mut self.driver)
    }

    fn block(&mut self, scanner: &mut Scanner) -> Outcome {
        let mut start = scanner.clone();
        let keyword = scanner.eat_any(KEYWORDS);
        // `C+90` turns an axis; `C X+5` and `C DR-` are arcs.
        let is_axis = keyword == Some("C") && matches!(scanner.peek(), Some(b'+' | b'-' | b'0'..=b'9' | b'Q'));
        let is_free = matches!(keyword, Some("FL" | "FLT" | "FC" | "FCT" | "FPOL" | "FPOOL" | "FSELECT"));
        let is_neutral =
            matches!(keyword, Some("RND" | "CHF" | "LBL" | "FN")) || matches!(start.peek(), None | Some(b'Q'));
        if self.free.is_open() && !is_free && !is_neutral {
            self.run_free_contour()?;
        }
        match keyword.filter(|_| !is_axis) {
            Some("L") => self.positioning(Path::Line, scanner),
            Some("LP") => self.positioning(Path::PolarLine, scanner),
            Some("LN") => self.positioning(Path::NormalLine, scanner),
            Some("C") => self.positioning(Path::Arc, scanner),
            Some("CP") => self.positioning(Path::PolarArc, scanner),
            Some("CR") => self.positioning(Path::RadiusArc, scanner),
            Some("CT") => self.positioning(Path::TangentArc, scanner),
            Some("CTP") => self.positioning(Path::PolarTangentArc, scanner),
            Some("SPL") => self.positioning(Path::Spline, scanner),
            Some("CC") => self.set_pole(scanner),
            Some("RND") => self.fillet(scanner),
            Some("CHF") => self.chamfer(scanner),
            Some("APPR") => self.approach(scanner),
            Some("DEP") => self.depart(scanner),
            Some("LBL") => self.label(scanner),
            Some("CALL") => self.call(scanner),
            Some("SEL") => self.select(scanner),
            Some("BEGIN") => self.begin_program(scanner),
            Some("END") => self.end_program(scanner),
            Some("BLK") => self.blank_form(scanner),
            Some("TOOL") => self.tool_block(scanner),
            Some("CYCL" | "CYKL") => self.cycle(scanner),
            Some("PLANE") => self.plane_function(scanner),
            Some("FN") => self.numbered_function(scanner),
            Some("FUNCTION") => self.named_function(scanner),
            Some("TRANS") => self.named_transformation(scanner),
            Some("DECLARE") if scanner.eat("STRING") => self.assignment(scanner),
            Some("STOP") => {
                self.driver.wait_for_operator(false, scanner.source)?;
                self.positioning(Path::Line, scanner)
            }
            Some(keyword) if is_free => self.free_block(keyword, scanner),
            Some("TCH") if scanner.eat("PROBE") => self.probe(scanner),
            Some("GLOBAL") if scanner.eat("DEF") => self.global_definition(scanner),
            Some("PATTERN") if scanner.eat("DEF") => self.pattern_definition(scanner),
            _ => {
                *scanner = start;
                match scanner.peek() {
                    None => Ok(()),
                    Some(b'Q') => self.assignment(scanner),
                    Some(b'M' | b'F' | b'I' | b'A'..=b'C' | b'U'..=b'Z') => self.positioning(Path::SingleAxis, scanner),
                    Some(_) => Err(scanner.expected("a kind of block that Proveout supports")),
                }
            }
        }
    }

    fn words(&self, scanner: &mut Scanner, names: &[&[&'static str]]) -> Outcome<Words> {
        let mut words = Words::scan(scanner, &self.parameters, names)?;
        words.m.iter_mut().for_each(|m| m.code = self.builders_meaning(CodeKind::M, m.code));
        Ok(words)
    }

    /// Millimetres per unit of the running file.
    fn unit(&self) -> f64 {
        if self.flow.is_inch() { 25.4 } else { 1.0 }
    }

    fn tool_plane(&self) -> Plane {
        Plane::across(self.tool.axis as usize)
    }

    /// For what needs the machine to have caught up, or changes how coordinates are read. Compensation ends, and
    /// afterwards the programmed point is where the tool is.
    fn at_rest<T>(&mut self, action: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        self.contour.finish(&mut self.driver)?;
        self.compensation = None;
        let result = action(self)?;
        self.here = self.datum.transform().programmed(&self.driver.position());
        self.rotary.axes = *self.driver.axes();
        Ok(result)
    }

    fn refuse_compensation(&self, what: &str, source: Source) -> Outcome {
        match self.compensation {
            Some(_) => Err(Fault::at(source, format!("{what} is not allowed under RL or RR: end them with R0 first"))),
            None => Ok(()),
        }
    }
}

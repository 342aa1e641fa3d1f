//! `init`: a job file that holds all that a program tells.

use std::fmt::Write as _;
use std::io::Write as _;
use std::path::{Path, PathBuf};

use proveout_controls::{Basis, Dialect, ToolData, folder_of};
use proveout_engine::Volume;
use proveout_kinematics::{CylinderShape, Event, Halt, builtin_machine_file, builtin_machine_names};

use super::terminal::printable;
use crate::Error;
use crate::job::{Job, Loader, Overrides, is_toml};
use crate::output;
use crate::recorder::{self, Consumer, Record};
use crate::report::rounded;

#[derive(clap::Args)]
pub(super) struct Init {
    /// An NC program
    program: PathBuf,
    /// The job file to write [default: job.toml beside the program]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// As for check [default: detected from the text]
    #[arg(long)]
    dialect: Option<String>,
    /// A built-in machine, or a machine file
    #[arg(long)]
    machine: Option<String>,
    /// A tool table: TOOL.T, .tbl, Fusion's JSON or CSV
    #[arg(long, value_name = "FILE")]
    tools: Option<PathBuf>,
}

struct Counter(usize);

impl Consumer for Counter {
    fn event(&mut self, _: &Event, _: &Record) -> Result<(), Halt> {
        self.0 += 1;
        recorder::refuse_endless(self.0)
    }
}

fn quoted(text: &str) -> String {
    toml::Value::from(text).to_string()
}

fn list(numbers: &[f64]) -> String {
    format!("[{}]", numbers.iter().map(|&it| rounded(it, 4).to_string()).collect::<Vec<_>>().join(", "))
}

impl Init {
    pub fn run(&self) -> Result<(), Error> {
        if is_toml(&self.program) || self.tools.as_deref().is_some_and(is_toml) {
            return Err(Error::new("init takes an NC program and a tool table, not a TOML file: name the program"));
        }
        let Self { dialect, machine, tools, .. } = self;
        let flags = Overrides {
            dialect: dialect.clone(),
            machine: machine.clone(),
            tools: tools.clone(),
            ..Overrides::default()
        };
        let job = Loader::default().load(&self.program, &flags)?;
        let (record, fault) = recorder::run(&job, &mut Counter(0));
        let path = self.output.clone().unwrap_or_else(|| self.program.with_file_name("job.toml"));
        // A batch tells of no stock or tool, and cannot run before its entries are filled in.
        let is_batch = job.dialect() == Dialect::Naert;
        let fault = fault.filter(|fault| !(is_batch && fault.message.contains("[[profile]]")));
        let mut text = self.head(&job, folder_of(&path)) + &if is_batch { String::new() } else { stock(&job) };
        // The job's first tool is the one that is loaded before any call.
        for tool in record.tools.iter().filter(|tool| tool.radius.is_some() && tool.index == 0) {
            if tool.basis != Basis::Given || self.tools.is_none() {
                let is_first =
                    record.tools.iter().find(|other| other.answers_to(tool)).is_none_or(|first| first == tool);
                text += &if is_first { self::tool(tool) } else { String::new() };
            }
        }
        text += &job.dialect().job_entries(job.program());
        text += "\n# [[fixture]]\n# name = \"vice\"\n# box = { min = [-20, 0, -40], max = [0, 100, -10] }\n";
        let place = |source: &proveout_kinematics::Source| {
            format!("{}:{}", record.files[source.file as usize].name, source.line)
        };
        let open = record.assumptions.iter().filter(|(_, message)| !message.contains("[[tool]]"));
        let notes: Vec<String> = open
            .map(|(source, message)| format!("{}: {message}", place(source)))
            .chain(fault.iter().map(Error::to_string))
            .collect();
        if !notes.is_empty() {
            text += "\n# Still to settle. A key that these name goes at the top of this file.\n";
            text.extend(notes.iter().map(|note| format!("# - {}\n", printable(note))));
        }
        output::write_new(&path, text.as_bytes())?;
        let shown = printable(&path.display().to_string());
        output::unless_closed(writeln!(
            anstream::stdout(),
            "Wrote {shown}. Correct what it guesses, then run: proveout check \"{shown}\""
        ))?;
        fault.map_or(Ok(()), Err)
    }

    fn head(&self, job: &Job, folder: &Path) -> String {
        let from_folder = |path: &Path| {
            let [folder, parent] =
                [folder, folder_of(path)].map(|it| it.canonicalize().unwrap_or_else(|_| it.to_owned()));
            let path = parent.strip_prefix(&folder).unwrap_or(&parent).join(path.file_name().unwrap_or_default());
            quoted(&path.to_string_lossy())
        };
        let mut text = "# A Proveout job. Lengths are millimetres, from the program's zero.\nformat = 1\n".to_owned();
        text += &format!("program = {}\ndialect = \"{}\"\n", from_folder(&self.program), job.dialect());
        text += &match self.machine.as_deref() {
            Some(name) if builtin_machine_file(name).is_some() => format!("machine = {}\n", quoted(name)),
            Some(file) => format!("machine = {}\n", from_folder(file.as_ref())),
            None => format!(
                "# machine = \"mill-3axis\"  # a machine file, or one of {}\n",
                builtin_machine_names().collect::<Vec<_>>().join(", ")
            ),
        };
        text.extend(self.tools.iter().map(|table| format!("tool_table = {}\n", from_folder(table))));
        text + "# design = \"part.stl\"     # the intended part: turns on gouge and excess checks\n"
    }
}

const GUESSED: &str =
    "guessed = true  # remove this once it is right; until then, what rests on it is only a warning\n";

fn stock(job: &Job) -> String {
    let shape = match &job.stock {
        Some(Volume::Box(bounds)) => {
            format!("box = {{ min = {}, max = {} }}", list(bounds.min.as_slice()), list(bounds.max.as_slice()))
        }
        Some(Volume::Cylinder(CylinderShape { base, axis, diameter, length })) => {
            format!(
                "cylinder = {{ base = {}, axis = {}, diameter = {diameter}, length = {length} }}",
                list(base),
                list(axis)
            )
        }
        _ => return "\n# The stock is the program's own blank.\n".into(),
    };
    match job.stock_is_guessed {
        true => format!("\n[stock]  # from the extent of the cuts\n{shape}\n{GUESSED}"),
        false => format!("\n[stock]  # from the program; from now on this one counts\n{shape}\n"),
    }
}

fn tool(tool: &ToolData) -> String {
    let origin = match tool.basis {
        Basis::Given => "from the program; from now on this one counts",
        Basis::Remark => "from its name or a comment",
        Basis::Guess => "nothing gives its size",
    };
    let (radius, mut text) = (tool.radius.unwrap_or(0.0), format!("\n[[tool]]  # {origin}\n"));
    let _ = match (tool.number, &tool.name) {
        (Some(number), _) => writeln!(text, "number = {number}"),
        (None, name) => writeln!(text, "name = {}", quoted(name.as_deref().unwrap_or("loaded by hand"))),
    };
    let _ = match (tool.tip_angle, tool.corner_radius.filter(|&corner| corner > 0.0)) {
        (Some(degrees), _) => writeln!(text, "shape = \"drill\"\ntip_angle = {degrees}"),
        (_, Some(corner)) if corner >= radius => writeln!(text, "shape = \"ball\""),
        (_, Some(corner)) => writeln!(text, "shape = \"bull\"\ncorner_radius = {}", rounded(corner, 4)),
        _ => writeln!(text, "shape = \"flat\""),
    };
    text += &format!("diameter = {}\n", rounded(2.0 * radius, 4));
    text.extend(tool.comp_radius.filter(|&it| it != radius).map(|it| format!("comp_radius = {}\n", rounded(it, 4))));
    text += if tool.basis == Basis::Guess { GUESSED } else { "" };
    text += &match tool.flute_length.zip(tool.length).filter(|_| tool.basis == Basis::Guess) {
        Some((flutes, length)) => format!("flute_length = {flutes}\nstickout = {length}\n"),
        None => "# flute_length = 20\n# stickout = 40\n".into(),
    };
    text + "# holder = [{ diameter = 32, length = 30 }]\n"
}

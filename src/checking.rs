//! `check`: job in, report out.

use std::cell::Cell;
use std::path::{Path, PathBuf};
use std::thread;

use proveout_controls::{Basis, ToolData};
use proveout_engine::{Design, Engine, Needs, Progress, Scene, Stock, adapter_name, default_resolution_mm, simulate};
use proveout_kinematics::Bounds;

use crate::collector::{Collected, collect};
use crate::job::{Job, Loader, Overrides};
use crate::modes::Modes;
use crate::notation::tool_label;
use crate::recorder::Record;
use crate::report::rounded;
use crate::timing::{Times, note_on_machine};
use crate::wording::{Wording, coverage};
use crate::{Backend, Error, Finding, Report, StockVolumes, ToolNeeds};

pub(crate) struct Checked {
    pub report: Report,
    /// As far as the program got.
    pub cut: Option<Cut>,
    /// Every file that was read.
    pub inputs: Vec<PathBuf>,
}

/// A job that has been cut, with all that it takes to show it at any moment.
pub(crate) struct Cut {
    /// The program's.
    pub name: String,
    pub stock: Stock,
    pub blank: Bounds,
    pub scene: Scene,
    pub path: proveout_engine::Path,
    pub record: Record,
    pub fixture_names: Vec<String>,
    /// Empty unless they were asked for.
    pub modes: Modes,
}

impl Cut {
    /// Of one of the scene's tools, with its diameter.
    pub fn tool_name(&self, index: usize) -> String {
        let ToolData { number, name, radius, .. } = &self.record.tools[index];
        let diameter = radius.map_or(String::new(), |radius| format!(" Ø{}", rounded(2.0 * radius, 3)));
        if number.is_none() && name.is_none() && radius.is_some() {
            return diameter.trim_start().into();
        }
        tool_label(*number, name.as_deref()) + &diameter
    }
}

/// `progress` hears the share of the cutting that is done, which is 0 while the program is read.
pub(crate) fn check(path: &Path, overrides: &Overrides, backend: Backend, progress: Progress<f64>) -> Checked {
    let (mut loader, mut checked) =
        (Loader::default(), Checked { report: Report::new(), cut: None, inputs: Vec::new() });
    // Loading the drivers takes as long as a small job, so it goes on while the program is read.
    let search = (backend == Backend::Auto).then(|| thread::Builder::new().spawn(|| adapter_name(false).is_some()));
    let search = Cell::new(search);
    let has_gpu = || search.take().and_then(|search| search.ok()?.join().ok());
    let engine = || match backend {
        Backend::Auto if has_gpu() != Some(false) => Engine::Auto,
        Backend::Gpu => Engine::Gpu,
        _ => Engine::Cpu,
    };
    let ran = loader.load(path, overrides).and_then(|job| checked.run(job, overrides.keeps_modes, &engine, progress));
    // A driver must not be left loading as the process ends.
    has_gpu();
    if let Err(error) = ran {
        // A fault in the program comes first, as it may be the cause.
        checked.report.error.get_or_insert(error);
    }
    checked.inputs.extend_from_slice(loader.files());
    checked
}

impl Checked {
    fn run(
        &mut self,
        job: Job,
        keeps_modes: bool,
        engine: &dyn Fn() -> Engine,
        progress: Progress<f64>,
    ) -> Result<(), Error> {
        let (report, machine) = (&mut self.report, job.setup.machine());
        job.design.iter().for_each(Design::prepare);
        let (Collected { path, timer, doubt, modes, .. }, tools, record, error) = collect(&job, keeps_modes, progress);
        report.error = error;
        self.inputs.extend(record.files.iter().map(|file| file.path.clone()));

        (report.dialect, report.machine) = (Some(job.dialect().to_string()), Some(machine.name.clone()));
        let wording = Wording::new(&job, &record);
        report.findings = job.assumptions.iter().cloned().map(Finding::assumption).collect();
        report.findings.extend(record.assumptions.iter().map(|(source, message)| wording.assumption(*source, message)));

        report.notes.extend(note_on_machine(&job));
        let scene = Scene {
            setup: job.setup.clone(),
            tools,
            fixtures: job.fixtures.iter().map(|(_, volume)| volume.clone()).collect(),
            bodies: job.bodies.clone(),
            clearance_mm: job.clearance_mm,
            design: job.design.clone(),
            cut_only: job.cut_only,
        };
        let mut cut = || {
            let no_stock = "there is no stock: add a [stock] table or BLK FORM, or use --stock box:X,Y,Z,X,Y,Z";
            let blank = job.stock.clone().ok_or_else(|| Error::in_file(&job.path, no_stock))?;
            let smallest_mm = record.tools.iter().filter_map(|tool| tool.radius).fold(f64::INFINITY, f64::min) * 2.0;
            let resolution_mm =
                job.resolution_mm.unwrap_or_else(|| default_resolution_mm(&blank.bounds(), smallest_mm));
            let blank_bounds = blank.bounds();
            let mut stock = Stock::new(blank, resolution_mm).map_err(|message| Error::in_file(&job.path, message))?;
            report.resolution = Some(resolution_mm);

            let simulation = simulate(&scene, &path, &mut stock, engine(), progress).map_err(Error::new)?;
            Ok::<_, Error>((stock, blank_bounds, resolution_mm, simulation))
        };
        let cut = cut();
        // The time is known also where the stock cannot be cut.
        Times { time: report.time, time_by_tool: report.time_by_tool, time_by_operation: report.time_by_operation } =
            timer.times(&record, cut.as_ref().map_or(&[], |(.., simulation)| &simulation.removals));
        let (stock, blank_bounds, resolution_mm, simulation) = cut?;
        report.traffic = simulation.traffic;
        report.backend = Some(if simulation.ran_on_gpu { "gpu" } else { "cpu" }.into());
        report.notes.extend(simulation.gpu_failure.map(|failure| format!("{failure}, so the job was cut on the CPU")));
        let needs = record.tools.iter().zip(simulation.needs).map(|(data, needs)| tool_needs(&job, data, needs));
        let needs: Vec<Option<ToolNeeds>> = needs.collect();
        let found =
            wording.findings(&simulation.findings, &needs, &|found| doubt.about(found, &job, &record.tools, &path));
        let assumptions = std::mem::replace(&mut report.findings, found);
        report.guessed = job.stock_is_guessed || record.tools.iter().any(|tool| tool.basis == Basis::Guess);
        report.findings.extend(assumptions.into_iter().chain(wording.missing_holders(&scene.tools)));
        report.tools = needs.into_iter().flatten().collect();
        report.stock = Some(StockVolumes {
            initial_mm3: rounded(stock.initial_mm3(), 3),
            removed_mm3: rounded(stock.removed_mm3(), 3),
        });
        (report.checked, report.not_checked) = coverage(&job, &record, &scene.tools, resolution_mm);
        self.cut = Some(Cut {
            name: job.program().name.clone(),
            stock,
            blank: blank_bounds,
            scene,
            path,
            record,
            fixture_names: job.fixtures.iter().map(|(name, _)| name.clone()).collect(),
            modes: modes.unwrap_or_default(),
        });
        Ok(())
    }
}

fn tool_needs(job: &Job, data: &ToolData, needs: Needs) -> Option<ToolNeeds> {
    // Up to the next tenth, but not for a hair over one.
    let tenths = |length: f64| ((length - 0.011) * 10.0).ceil().max(0.0) / 10.0;
    Some(ToolNeeds {
        number: data.number,
        name: data.name.clone(),
        diameter: rounded(2.0 * data.radius?, 6),
        stickout: data.listed.and_then(|index| job.tools[index].stickout),
        shortest_stickout: needs.stickout.map(tenths),
        flute_length: data.flute_length,
        needed_flute_length: needs.flute_length.map(tenths),
    })
}

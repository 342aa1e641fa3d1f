//! The viewer's state, and one frame of it.

use std::path::PathBuf;

use egui::{TextureId, Ui};
use proveout::viewing::{Colouring, Flags, Form, Session, View};
use proveout_engine::Who;
use proveout_kinematics::{Bounds, Vec3};

use crate::background::{Answer, Opening, Waker};
use crate::camera::Camera;
use crate::files::Files;
use crate::job::Job;
use crate::panels::{self, Panels};
use crate::scene::Scene;
use crate::settings::Settings;

#[derive(Default)]
pub struct App {
    pub job: Option<Job>,
    pub opening: Option<Opening>,
    pub settings: Settings,
    pub camera: Camera,
    pub scene: Scene,
    pub panels: Panels,
    pub files: Files,
    /// While measuring: the points that have been clicked, in the job frame.
    pub measured: Option<Vec<Vec3>>,
    /// How the last thing that was asked for went.
    pub notice: Option<Result<String, String>>,
    /// How many times a job has finished running.
    pub runs: usize,
    /// The scene as it was drawn.
    pub(crate) picture: Option<TextureId>,
    pub(crate) flags: Flags,
    /// Settings that the job runs with, although they are not saved.
    pub(crate) tried: Option<Form>,
    pub(crate) waker: Waker,
    /// The camera is fitted once for each job, however often that runs.
    is_fitted: bool,
}

impl App {
    pub fn new(job: Option<PathBuf>, flags: Flags) -> Self {
        let mut app = Self { flags, ..Self::default() };
        job.into_iter().for_each(|job| app.run(job));
        app
    }

    pub(crate) fn run(&mut self, job: PathBuf) {
        self.job.iter_mut().for_each(|job| job.is_stale = true);
        self.opening = Some(Opening::start(job, self.flags.clone(), self.tried.clone(), &self.waker));
    }

    pub(crate) fn run_again(&mut self) {
        self.notice = None;
        let job = self.opening.as_ref().map(|it| &it.job).or(self.job.as_ref().map(|it| &it.session.job));
        job.cloned().into_iter().for_each(|job| self.run(job));
    }

    /// Flags that were given for one job do not hold for the next.
    pub(crate) fn close(&mut self) {
        (self.job, self.opening, self.tried, self.measured, self.notice, self.is_fitted) = Default::default();
        self.flags = self.flags.for_another_job();
    }

    fn take_in(&mut self, session: Session, opening: &Opening) {
        let mut job = Job::new(session, opening.started, &self.waker);
        if job.session.tolerance_mm().is_none() && self.settings.colouring != Colouring::Material {
            self.settings.colouring = Colouring::Tool;
        }
        self.job.take().into_iter().for_each(|earlier| job.follow(earlier));
        self.panels.program.follow_again();
        (self.job, self.runs) = (Some(job), self.runs + 1);
    }

    /// Goes to a finding's moment and lights it. The camera follows if it is to be `framed`.
    pub fn select(&mut self, index: usize, is_framed: bool) {
        let Some(job) = &mut self.job else { return };
        job.go_to_mark(index);
        let mark = &job.session.marks[index];
        if mark.is_deviation {
            self.settings.colouring = if mark.is_event { Colouring::Gouge } else { Colouring::Deviation };
        }
        if is_framed {
            job.ask_for_framing(index);
        }
        self.panels.shows_selection = true;
    }

    /// The stock, and the fixtures as far as they leave it large enough to see.
    pub(crate) fn fit_part(&mut self) {
        let Some((job, blank)) = self.job.as_ref().and_then(|job| Some((job, job.session.blank()?))) else { return };
        let world_from_job = job.world_from_job(self.settings.is_in_room);
        let mut points = blank.corners().map(|corner| world_from_job.place(&corner)).to_vec();
        let near = Bounds::around(points.clone()).grown(&Vec3::repeat(0.3 * blank.size().max()));
        let fixtures = self.scene.corners(|who| matches!(who, Some(Who::Fixture(_))));
        points.extend(fixtures.iter().map(|point| point.sup(&near.min).inf(&near.max)));
        self.camera.fit(&points);
    }

    fn hear(&mut self, answer: Result<Answer, String>) {
        let Some(job) = &mut self.job else { return };
        match answer {
            Ok(Answer::Maker(Some(instant))) => {
                job.go_to(instant);
                self.notice = job.source().map(|source| Ok(format!("Line {} cut that spot.", source.line)));
            }
            Ok(Answer::Maker(None)) => self.notice = Some(Ok("No tool has cut that spot.".into())),
            Ok(Answer::Framing(index, Some((view, points)))) if job.selected == Some(index) => {
                let world_from_job = job.world_from_job(self.settings.is_in_room);
                self.camera.view = view;
                self.camera.carry(&world_from_job);
                self.camera.fit(&points.iter().map(|point| world_from_job.place(point)).collect::<Vec<_>>());
            }
            Ok(_) => {}
            Err(why) => self.notice = Some(Err(format!("The stock cannot be shown: {why}"))),
        }
    }

    /// Takes in what the threads have found, and plays on.
    fn catch_up(&mut self, clock_seconds: f64) {
        if let Some(result) = self.opening.as_ref().and_then(|opening| opening.task.result()) {
            match (result, self.opening.take()) {
                (Ok(session), Some(opening)) => self.take_in(session, &opening),
                (result, _) => self.notice = result.err().map(Err),
            }
        }
        while let Some(answer) = self.job.as_mut().and_then(Job::answer) {
            self.hear(answer);
        }
        if self.job.as_ref().is_some_and(|job| job.watch.has_changed()) {
            self.run_again();
        }
        if let Some(job) = self.job.as_mut().filter(|job| job.playback.is_playing) {
            let met = job.playback.advance(&job.session, clock_seconds, self.settings.speed);
            met.filter(|_| self.settings.stops_at_findings).into_iter().for_each(|index| self.select(index, false));
            self.waker.wake();
        }
    }

    /// One frame. Afterwards `scene` is what there is to draw.
    pub fn show(&mut self, ui: &mut Ui) {
        if self.waker.attach(ui.ctx()) {
            panels::style(ui);
        }
        self.catch_up(ui.input(|input| input.time));
        self.press_keys(ui.ctx());
        panels::show(self, ui);
        self.handle_files(ui.ctx());
        self.job.iter_mut().for_each(|job| job.ask(self.settings.colouring));
        self.scene = self.job.as_ref().map(|job| Scene::new(job, &self.settings, &self.camera)).unwrap_or_default();
        // Only now are the picture's size and the fixtures' places known.
        if let Some(blank) = self.job.as_ref().and_then(|job| job.session.blank()).filter(|_| !self.is_fitted) {
            self.settings.section.at_mm = blank.centre()[self.settings.section.axis];
            (self.camera.view, self.is_fitted) = (View::USUAL, true);
            self.fit_part();
            self.waker.wake();
        }
    }

    /// Whether nothing that was asked for is still being worked on.
    pub fn is_settled(&self) -> bool {
        self.opening.is_none() && !self.files.is_busy() && self.job.as_ref().is_none_or(Job::is_settled)
    }
}

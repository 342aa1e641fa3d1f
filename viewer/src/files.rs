//! Opening and saving, and the questions that go with them.

use std::path::{Path, PathBuf};
use std::time::SystemTime;

use egui::{Align2, Context, Id, Modal};
use egui_file_dialog::{DialogState, FileDialog};
use proveout::Error;
use proveout::viewing::{Example, Export, Form, Session};

use crate::app::App;
use crate::background::{Task, Watch};

#[derive(Clone, Copy)]
pub enum Purpose {
    Open,
    Picture,
    Export(Export),
}

/// What comes after the job that is open.
pub enum Next {
    Job(PathBuf),
    Examples,
    Quit,
}

#[derive(Default)]
pub struct Files {
    dialog: Option<(Purpose, FileDialog)>,
    /// It waits for a word on settings that are not saved.
    next: Option<Next>,
    writing: Vec<Task<Result<String, String>>>,
    /// Where the window is to save its picture.
    pub(crate) picture: Option<PathBuf>,
    pub wants_to_quit: bool,
    /// Else `proveout-examples` in the home folder.
    pub examples_folder: Option<PathBuf>,
}

impl Files {
    pub fn is_asking(&self) -> bool {
        self.dialog.is_some() || self.next.is_some()
    }

    pub fn is_busy(&self) -> bool {
        !self.writing.is_empty() || self.picture.is_some()
    }

    pub(crate) fn examples_folder(&self) -> PathBuf {
        let usual = || std::env::home_dir().unwrap_or_default().join("proveout-examples");
        self.examples_folder.clone().unwrap_or_else(usual)
    }
}

impl Purpose {
    /// The dialog's title, and the end of the name that it offers.
    fn words(self) -> (&'static str, &'static str) {
        match self {
            Self::Open => ("Open a job file or a program", ""),
            Self::Picture | Self::Export(Export::Png) => ("Save the picture", ".png"),
            Self::Export(Export::Stl) => ("Save the finished part", "-cut.stl"),
            Self::Export(Export::Gltf) => ("Save the finished part", "-cut.glb"),
            Self::Export(Export::Html) => ("Save the report", ".html"),
            Self::Export(Export::Json) => ("Save the report", ".json"),
        }
    }
}

impl App {
    pub(crate) fn ask_for_file(&mut self, purpose: Purpose) {
        let job = self.job.as_ref().map_or(Path::new("job"), |job| &job.session.job);
        let folder = std::path::absolute(job).ok().and_then(|job| Some(job.parent()?.to_owned())).unwrap_or_default();
        let ((title, ending), stem) = (purpose.words(), job.file_stem().unwrap_or_default().to_string_lossy());
        // Its search box is always dark, and so hides what is typed in a light window.
        let dialog = FileDialog::new().title(title).show_search(false).anchor(Align2::CENTER_CENTER, [0.0, 0.0]);
        let mut dialog = dialog.initial_directory(folder).default_file_name(&format!("{stem}{ending}"));
        match purpose {
            Purpose::Open => dialog.pick_file(),
            _ => dialog.save_file(),
        }
        self.files.dialog = Some((purpose, dialog));
    }

    pub(crate) fn has_edits(&self) -> bool {
        self.job.as_ref().and_then(|job| job.form.as_ref()).is_some_and(Form::is_edited)
    }

    pub(crate) fn leave(&mut self, next: Next) {
        if self.has_edits() { self.files.next = Some(next) } else { self.go_on(next) }
    }

    fn go_on(&mut self, next: Next) {
        match next {
            Next::Job(job) => {
                self.close();
                self.run(job);
            }
            Next::Examples => self.close(),
            Next::Quit => self.files.wants_to_quit = true,
        }
        self.waker.wake();
    }

    /// An example is written out, so that it can be edited. Files that are there already stay as they are.
    pub(crate) fn open_example(&mut self, example: &Example) {
        let folder = self.files.examples_folder().join(example.name);
        match example.write(&folder) {
            Ok(_) => self.leave(Next::Job(folder.join(example.job_file))),
            Err(error) => self.notice = Some(Err(error.to_string())),
        }
    }

    /// Runs the job with what has been typed, and changes no file.
    pub(crate) fn try_settings(&mut self) {
        let Some(form) = self.job.as_ref().and_then(|job| job.form.as_ref()) else { return };
        self.notice = form.edited_text().err().map(|error| Err(error.to_string()));
        if self.notice.is_none() {
            self.tried = Some(form.clone()).filter(Form::is_edited);
            self.run_again();
        }
    }

    /// Returns whether they are saved.
    pub(crate) fn save_settings(&mut self) -> bool {
        let Some((job, form)) = self.job.as_mut().and_then(|job| job.form.take().map(|form| (job, form))) else {
            return false;
        };
        if let Err(error) = form.save(&mut self.flags) {
            (job.form, self.notice) = (Some(form), Some(Err(error.to_string())));
            return false;
        }
        job.watch = Watch::start(job.session.inputs(), SystemTime::now(), &self.waker);
        (self.tried, self.notice) = (None, Some(Ok(format!("Saved {}.", form.file.display()))));
        self.run(form.file);
        true
    }

    pub(crate) fn write(
        &mut self,
        path: PathBuf,
        write: impl FnOnce(&Session, &Path) -> Result<(), Error> + Send + 'static,
    ) {
        let Some(session) = self.job.as_ref().map(|job| job.session.clone()) else { return };
        self.notice = Some(Ok(format!("Writing {}…", path.display())));
        self.files.writing.push(Task::start(&self.waker, move || {
            write(&session, &path).map(|()| format!("Saved {}.", path.display())).map_err(|error| error.to_string())
        }));
    }

    fn ask_about_edits(&mut self, context: &Context, next: Next) {
        let modal = Modal::new(Id::new("edits")).show(context, |ui| {
            ui.label("The set-up has changes that are not saved.");
            ui.horizontal(|ui| ["Save them", "Discard them", "Go back"].map(|text| ui.button(text).clicked())).inner
        });
        match modal.inner {
            [true, ..] if !self.save_settings() => {}
            [true, ..] | [_, true, _] => self.go_on(next),
            [.., goes_back] => self.files.next = Some(next).filter(|_| !goes_back && !modal.should_close()),
        }
    }

    pub(crate) fn handle_files(&mut self, context: &Context) {
        if let Some(file) = context.input(|input| input.raw.dropped_files.first().map(|it| it.path().to_owned())) {
            self.leave(Next::Job(file));
        }
        self.files.writing.retain(|task| task.result().map(|result| self.notice = Some(result.flatten())).is_none());
        if let Some(next) = self.files.next.take() {
            self.ask_about_edits(context, next);
        }
        let Some((purpose, mut dialog)) = self.files.dialog.take() else { return };
        dialog.update(context);
        match (dialog.take_picked(), purpose) {
            (Some(path), Purpose::Open) => self.leave(Next::Job(path)),
            (Some(path), Purpose::Picture) => self.files.picture = Some(path),
            (Some(path), Purpose::Export(kind)) => self.write(path, move |session, path| session.export(kind, path)),
            (None, _) => self.files.dialog = (*dialog.state() == DialogState::Open).then_some((purpose, dialog)),
        }
    }
}

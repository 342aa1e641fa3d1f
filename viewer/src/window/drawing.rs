//! Keeps Bevy's entities equal to the scene, and draws them into an image when either or the camera has changed.

use std::collections::HashMap;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Weak};
use std::time::{Duration, Instant};

use bevy::asset::RenderAssetUsages;
use bevy::camera::visibility::NoFrustumCulling;
use bevy::camera::{RenderTarget, ScalingMode};
use bevy::core_pipeline::tonemapping::{DebandDither, Tonemapping};
use bevy::ecs::system::SystemParam;
use bevy::light::cluster::{ClusterConfig, GlobalClusterSettings};
use bevy::mesh::{Indices, PrimitiveTopology};
use bevy::prelude::*;
use bevy::render::render_resource::{PipelineCache, TextureFormat};
use bevy::render::{Render, RenderApp, RenderSystems};
use bevy_egui::{EguiContexts, EguiTextureHandle};
use proveout::viewing::Shape;
use proveout_kinematics::{self as kinematics, Frame};

use super::Shared;
use super::material::{MARK, Painted};
use crate::camera::{self, EYE_HEIGHTS};
use crate::scene::{Layer, Scene};

const BACKGROUND: Color = Color::srgb_u8(232, 236, 241);
/// A frame spends so long on new meshes. The scene changes when all are there.
pub const UPLOAD_TIME: Duration = Duration::from_millis(3);
/// A change takes so many frames to pass through Bevy's transforms, assets and pipelines.
const FRAMES_TO_SETTLE: u32 = 3;

#[derive(Clone, Default, Resource)]
struct Compiling(Arc<AtomicBool>);

/// A layer's material, and an entity for each of its shapes, by address.
struct Drawn {
    material: Handle<Painted>,
    entities: HashMap<usize, Entity>,
}

#[derive(Default, Resource)]
pub struct Drawing {
    /// By the shape's address, which the weak pointer keeps from being used again.
    meshes: HashMap<usize, (Weak<Shape>, Handle<Mesh>)>,
    layers: Vec<Drawn>,
    scene: Scene,
    coming: Option<Scene>,
    camera: Option<camera::Camera>,
    image: Option<(Handle<Image>, UVec2)>,
    frames_left: u32,
}

#[derive(SystemParam)]
pub struct Stage<'w, 's> {
    commands: Commands<'w, 's>,
    meshes: ResMut<'w, Assets<Mesh>>,
    materials: ResMut<'w, Assets<Painted>>,
    images: ResMut<'w, Assets<Image>>,
    camera: Single<'w, 's, (Entity, &'static mut Camera), With<Camera3d>>,
    compiling: Res<'w, Compiling>,
}

fn address(shape: &Arc<Shape>) -> usize {
    Arc::as_ptr(shape).addr()
}

fn narrowed(vector: kinematics::Vec3) -> Vec3 {
    <[f32; 3]>::from(vector.cast::<f32>()).into()
}

/// It is given whole, since this runs after Bevy has passed on the frame's transforms.
fn placed(frame: &Frame) -> (Transform, GlobalTransform) {
    let [x, y, z] = [0, 1, 2].map(|axis| narrowed(frame.turn.column(axis).into()));
    let rotation = Quat::from_mat3(&Mat3::from_cols(x, y, z)).normalize();
    let transform = Transform::from_translation(narrowed(frame.origin)).with_rotation(rotation);
    (transform, transform.into())
}

pub fn mesh(shape: &Shape) -> Mesh {
    let topology = if shape.indices.is_empty() { PrimitiveTopology::LineList } else { PrimitiveTopology::TriangleList };
    let mut mesh = Mesh::new(topology, RenderAssetUsages::RENDER_WORLD);
    mesh.insert_attribute(Mesh::ATTRIBUTE_POSITION, shape.positions_mm.clone());
    mesh.insert_attribute(MARK, shape.marks.clone());
    if !shape.indices.is_empty() {
        mesh.insert_attribute(Mesh::ATTRIBUTE_NORMAL, shape.normals.clone());
        mesh.insert_indices(Indices::U32(shape.indices.clone()));
    }
    mesh
}

fn drawable(layer: &Layer) -> impl Iterator<Item = &Arc<Shape>> {
    layer.shapes.iter().filter(|shape| !shape.positions_mm.is_empty())
}

impl Drawing {
    /// Returns whether all are there.
    fn upload(&mut self, scene: &Scene, stage: &mut Stage) -> bool {
        let start = Instant::now();
        scene.layers.iter().flat_map(drawable).all(|shape| {
            let is_new = !self.meshes.contains_key(&address(shape));
            let made = || (Arc::downgrade(shape), stage.meshes.add(mesh(shape)));
            self.meshes.entry(address(shape)).or_insert_with(made);
            !is_new || start.elapsed() < UPLOAD_TIME
        })
    }

    fn arrange(&mut self, scene: Scene, stage: &mut Stage) {
        let plane = scene.section.map(|[point, normal]| narrowed(normal).extend(-normal.dot(&point) as f32));
        let mut old = std::mem::take(&mut self.layers).into_iter().zip(&self.scene.layers);
        for layer in &scene.layers {
            let (material, place) = (Painted::new(&layer.paint, plane), placed(&layer.world_from_own));
            let (mut drawn, has_moved) = match old.next() {
                Some((drawn, was)) => (drawn, was.world_from_own != layer.world_from_own),
                None => (Drawn { material: stage.materials.add(material.clone()), entities: HashMap::new() }, true),
            };
            if stage.materials.get(&drawn.material) != Some(&material) {
                stage.materials.insert(&drawn.material, material).ok();
            }
            let mut gone = std::mem::take(&mut drawn.entities);
            for key in drawable(layer).map(address) {
                let entity = match gone.remove(&key) {
                    Some(entity) if has_moved => stage.commands.entity(entity).insert(place).id(),
                    Some(entity) => entity,
                    None => {
                        let looks = (Mesh3d(self.meshes[&key].1.clone()), MeshMaterial3d(drawn.material.clone()));
                        stage.commands.spawn((looks, place, NoFrustumCulling)).id()
                    }
                };
                drawn.entities.insert(key, entity);
            }
            gone.into_values().for_each(|entity| stage.commands.entity(entity).despawn());
            self.layers.push(drawn);
        }
        old.flat_map(|(drawn, _)| drawn.entities.into_values()).for_each(|it| stage.commands.entity(it).despawn());
        self.scene = scene;
        self.meshes.retain(|_, (shape, _)| shape.strong_count() > 0);
    }

    fn aim(&self, camera: &camera::Camera, stage: &mut Stage) {
        let corners = self.scene.corners(|_| true);
        let reach_mm = corners.iter().map(|corner| (corner - camera.centre).norm()).fold(1.0, f64::max) * 1.01;
        let (away_mm, projection) = if camera.is_perspective {
            let (fov, near) = (2.0 * (0.5 / EYE_HEIGHTS as f32).atan(), camera.height_mm as f32 / 100.0);
            let near_clip_plane = Vec4::new(0.0, 0.0, -1.0, -near);
            let lens = PerspectiveProjection { fov, near, near_clip_plane, far: f32::MAX, ..default() };
            (camera.height_mm * EYE_HEIGHTS, Projection::Perspective(lens))
        } else {
            let (scaling_mode, far) =
                (ScalingMode::FixedVertical { viewport_height: camera.height_mm as f32 }, reach_mm as f32);
            let lens = OrthographicProjection { scaling_mode, near: -far, far, ..OrthographicProjection::default_3d() };
            (0.0, Projection::Orthographic(lens))
        };
        let turn = camera.world_from_view();
        let place = placed(&Frame { turn, origin: camera.centre + turn.column(2) * away_mm });
        stage.commands.entity(stage.camera.0).insert((place, projection));
    }
}

pub fn draw(shared: Res<Shared>, mut drawing: ResMut<Drawing>, mut contexts: EguiContexts, mut stage: Stage) -> Result {
    let mut app = shared.lock();
    let size = app.camera.rect.size() * contexts.ctx_mut()?.pixels_per_point();
    let size = Vec2::new(size.x, size.y).round().as_uvec2();
    let mut has_changed = drawing.camera.replace(app.camera) != Some(app.camera);
    if drawing.image.as_ref().is_none_or(|(_, known)| *known != size) {
        let image = Image::new_target_texture(size.x, size.y, TextureFormat::Rgba8UnormSrgb, None);
        let handle = drawing.image.take().map_or_else(|| stage.images.reserve_handle(), |(handle, _)| handle);
        stage.images.insert(&handle, image)?;
        stage.commands.entity(stage.camera.0).insert(RenderTarget::Image(handle.clone().into()));
        app.picture = Some(contexts.add_image(EguiTextureHandle::Weak(handle.id())));
        (drawing.image, has_changed) = (Some((handle, size)), true);
    }
    // One scene is seen through before the next is begun, or a quick playback would never show any.
    if let Some(scene) = drawing.coming.take().or_else(|| (app.scene != drawing.scene).then(|| app.scene.clone())) {
        if drawing.upload(&scene, &mut stage) {
            drawing.arrange(scene, &mut stage);
            has_changed = true;
        } else {
            drawing.coming = Some(scene);
        }
    }
    if has_changed {
        drawing.aim(&app.camera, &mut stage);
    }
    let is_unfinished = has_changed || stage.compiling.0.load(Ordering::Relaxed);
    drawing.frames_left = if is_unfinished { FRAMES_TO_SETTLE } else { drawing.frames_left.saturating_sub(1) };
    stage.camera.1.is_active = drawing.frames_left > 0;
    if drawing.frames_left > 0 || drawing.coming.is_some() {
        app.waker.wake();
    }
    Ok(())
}

fn spawn_camera(mut commands: Commands, mut clusters: ResMut<GlobalClusterSettings>) {
    // There are no lights to sort.
    clusters.gpu_clustering = None;
    let camera = Camera { order: -1, is_active: false, clear_color: BACKGROUND.into(), ..default() };
    commands.spawn((Camera3d::default(), camera, Tonemapping::None, DebandDither::Disabled, ClusterConfig::Single));
}

pub fn plugin(app: &mut App) {
    let compiling = Compiling::default();
    app.init_resource::<Drawing>().insert_resource(compiling.clone()).add_systems(Startup, spawn_camera);
    let tell =
        move |cache: Res<PipelineCache>| compiling.0.store(cache.waiting_pipelines().count() > 0, Ordering::Relaxed);
    app.sub_app_mut(RenderApp).add_systems(Render, tell.in_set(RenderSystems::Cleanup));
}

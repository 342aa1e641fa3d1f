//! One material draws every finish. See `paint.wgsl`.

use bevy::asset::{load_internal_asset, uuid_handle};
use bevy::mesh::{MeshVertexAttribute, MeshVertexBufferLayoutRef, VertexFormat};
use bevy::pbr::{MaterialPipeline, MaterialPipelineKey};
use bevy::prelude::*;
use bevy::render::render_resource::{
    AsBindGroup, CompareFunction, Face, RenderPipelineDescriptor, SpecializedMeshPipelineError,
};
use bevy::shader::ShaderRef;

use crate::scene::{Finish, Paint};

const SHADER: Handle<Shader> = uuid_handle!("6b1f0c1e-52a4-4f0b-9d0c-7c3e5a8d2f41");
pub const MARK: MeshVertexAttribute = MeshVertexAttribute::new("Mark", 0x7072_6f76, VertexFormat::Float32x3);

#[derive(Asset, AsBindGroup, Clone, PartialEq, TypePath)]
#[bind_group_data(Variant)]
pub struct Painted {
    #[uniform(0)]
    colour_and_cover: Vec4,
    #[uniform(0)]
    section: Vec4,
    #[uniform(0)]
    steps_and_gloss: Vec4,
    variant: Variant,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Variant {
    finish: Finish,
    is_sectioned: bool,
}

impl From<&Painted> for Variant {
    fn from(material: &Painted) -> Self {
        material.variant
    }
}

impl Painted {
    /// `section` is a plane whose positive side is taken away.
    pub fn new(paint: &Paint, section: Option<Vec4>) -> Self {
        let section = section.filter(|_| paint.is_sectioned);
        Self {
            colour_and_cover: (Vec3::from(paint.colour.map(f32::from)) / 255.0).extend(paint.cover),
            section: section.unwrap_or_default(),
            steps_and_gloss: Vec3::from(paint.steps.map(|step| step as f32)).extend(paint.gloss),
            variant: Variant { finish: paint.finish, is_sectioned: section.is_some() },
        }
    }
}

impl Material for Painted {
    fn vertex_shader() -> ShaderRef {
        SHADER.into()
    }

    fn fragment_shader() -> ShaderRef {
        SHADER.into()
    }

    fn alpha_mode(&self) -> AlphaMode {
        if matches!(self.variant.finish, Finish::Solid | Finish::Cap) { AlphaMode::Opaque } else { AlphaMode::Blend }
    }

    fn enable_prepass() -> bool {
        false
    }

    fn enable_shadows() -> bool {
        false
    }

    fn specialize(
        _: &MaterialPipeline,
        pipeline: &mut RenderPipelineDescriptor,
        layout: &MeshVertexBufferLayoutRef,
        key: MaterialPipelineKey<Self>,
    ) -> Result<(), SpecializedMeshPipelineError> {
        let Variant { finish, is_sectioned } = key.bind_group_data;
        let attributes = [Mesh::ATTRIBUTE_POSITION, MARK, Mesh::ATTRIBUTE_NORMAL].into_iter().zip(0..);
        let attributes = attributes.filter(|(it, _)| layout.0.contains(*it)).map(|(it, at)| it.at_shader_location(at));
        pipeline.vertex.buffers = vec![layout.0.get_layout(&attributes.collect::<Vec<_>>())?];
        pipeline.primitive.cull_mode = Some(if finish == Finish::Cap { Face::Front } else { Face::Back });
        if let Some(depth) = pipeline.depth_stencil.as_mut().filter(|_| finish == Finish::Ghost) {
            depth.depth_compare = Some(CompareFunction::Always);
        }
        let names = [format!("{finish:?}").to_uppercase()].into_iter().chain(is_sectioned.then(|| "SECTIONED".into()));
        for name in names {
            pipeline.vertex.shader_defs.push(name.clone().into());
            pipeline.fragment.iter_mut().for_each(|fragment| fragment.shader_defs.push(name.clone().into()));
        }
        Ok(())
    }
}

pub fn plugin(app: &mut App) {
    load_internal_asset!(app, SHADER, "paint.wgsl", Shader::from_wgsl);
    app.add_plugins(MaterialPlugin::<Painted>::default());
}

"""Each year's mesh, read from its files, aligned and repaired."""

from geocompat.spatial.meshes.prepare import Meshes, MeshFile, prepare_meshes
from geocompat.study.inputs.files import Inputs
from geocompat.study.inputs.layers import read_mesh_files
from geocompat.study.inputs.notes import Noted, Notes
from geocompat.study.settings.study import Study


def align_meshes(study: Study, inputs: Inputs) -> Noted[Meshes]:
    def align() -> Noted[Meshes]:
        files: dict[int, list[MeshFile]] = {year: [] for year in study.mesh_years}
        notes = Notes()
        for mesh in study.mesh or ():
            for entry in mesh.files:
                options = entry.model_dump(exclude={"path"})
                files[mesh.year] += notes.take(read_mesh_files([inputs.path(entry)], **options))
        meshes = prepare_meshes(
            {year: files.pop(year) for year in list(files)}, crs=study.crs, shift=study.links.shift
        )
        return meshes, [*notes, *meshes.notes]

    return inputs.cached("meshes", (study.mesh, study.crs, study.links.shift), align)

"""A trained site as its file of a model version."""

import io

from hubplan.runs.stages.train import TrainedSite
from hubplan.store.archive import new_zip
from hubplan.store.versions.site_file import HEAD, StoredHistory, StoredModel, StoredSite
from hubplan.tables import safe_name


def pack_models(trained: TrainedSite) -> bytes:
    site, job, models = trained.features, trained.features.job, {}
    with new_zip(content := io.BytesIO()) as archive:
        for name, model in trained.models.items():
            cache_file, forecast = f"{safe_name(name)}.memory", model.track.get(site.live)
            described, files = model.stored or (None, {})
            for file, data in (files | {cache_file: model.cache.packed()}).items():
                archive.writestr(file, data)
            models[name] = StoredModel(
                params=dict(model.tuning.params),
                tuned=bool(model.tuning.trials or job.start.params.get(name)),
                fitted=described,
                median=forecast.median.tolist() if forecast else None,
                memory=cache_file,
            )
        calibration = trained.calibrations[site.live]
        head = StoredSite(
            site=job.workload.site,
            settings=job.settings.forecast,
            shown=trained.shown,
            recommended=trained.recommended,
            tuned_through=site.tuned_through,
            fitted_steps=site.origins.steps,
            live_steps=site.live_steps,
            history=StoredHistory.of(site.history),
            spreads={name: spread.tolist() for name, spread in calibration.spreads.items()},
            weights=calibration.weights,
            models=models,
        )
        archive.writestr(HEAD, head.model_dump_json())
    return content.getvalue()

// The C API of ndgis. Written by cbindgen from src/ffi: do not edit.
//
// Stability: later releases add to this file, and never rename or remove.
// Errors: a call that can fail returns an NdgisStatus; ndgis_last_error() then has the message.
//   After a failure, every handle that the call would have made is NULL.
// Ownership: the caller owns each handle that a call makes, and passes it once to its _free
//   function, which also takes NULL. Any other pointer handed out is borrowed from its handle.
//   Arguments are not kept after the call.
// Threads: a handle may be shared between threads as long as all of them pass it as const.
// Options: zero the struct, set `size` to its sizeof, then set what you need. NULL means defaults.
// Text is UTF-8 and ends in a zero byte. `progress` may always be NULL.

#ifndef NDGIS_H
#define NDGIS_H

#include <stddef.h>
#include <stdint.h>

// The neighbour with the longest border gets a gap or overlap.
#define NDGIS_COVERAGE_LONGEST_BORDER 0

// The neighbours share it, up to its middle.
#define NDGIS_COVERAGE_MIDDLE 1

#define NDGIS_COVERAGE_LARGEST_AREA 2

#define NDGIS_COVERAGE_SMALLEST_AREA 3

// Each triangle of it goes to the neighbour with the longest border.
#define NDGIS_COVERAGE_TRIANGLE_BY_BORDER 4

// Each triangle of it goes to the neighbour on most of its sides.
#define NDGIS_COVERAGE_TRIANGLE_BY_MAJORITY 5

#define NDGIS_COVERAGE_RANDOM_NEIGHBOUR 6

// Changes only if the API ever breaks.
#define NDGIS_ABI_VERSION 1

// How a call ended.
enum NdgisStatus
#if defined(__cplusplus) || __STDC_VERSION__ >= 202311L
  : int32_t
#endif // defined(__cplusplus) || __STDC_VERSION__ >= 202311L
 {
  NDGIS_STATUS_OK = 0,
  // An argument is NULL or makes no sense.
  NDGIS_STATUS_INVALID_INPUT = 1,
  // Bytes or text do not follow their format.
  NDGIS_STATUS_FORMAT = 2,
  // A file could not be read or written.
  NDGIS_STATUS_IO = 3,
  // The input or its result is past a limit.
  NDGIS_STATUS_TOO_LARGE = 4,
  // The progress callback cancelled.
  NDGIS_STATUS_CANCELLED = 5,
  // A fault in ndgis. Handles that were passed as const are still sound.
  NDGIS_STATUS_INTERNAL = 6,
};
#ifndef __cplusplus
#if __STDC_VERSION__ >= 202311L
typedef enum NdgisStatus NdgisStatus;
#else
typedef int32_t NdgisStatus;
#endif // __STDC_VERSION__ >= 202311L
#endif // __cplusplus

// Which points count as inside rings that cross or overlap.
enum NdgisFillRule
#if defined(__cplusplus) || __STDC_VERSION__ >= 202311L
  : uint32_t
#endif // defined(__cplusplus) || __STDC_VERSION__ >= 202311L
 {
  // Rings are filled, holes subtracted from their shell, and parts united.
  NDGIS_FILL_RULE_STRUCTURE = 0,
  NDGIS_FILL_RULE_ODD_EVEN = 1,
  NDGIS_FILL_RULE_NON_ZERO = 2,
};
#ifndef __cplusplus
#if __STDC_VERSION__ >= 202311L
typedef enum NdgisFillRule NdgisFillRule;
#else
typedef uint32_t NdgisFillRule;
#endif // __STDC_VERSION__ >= 202311L
#endif // __cplusplus

// The geometries of a layer, one for each feature.
typedef struct NdgisGeometries NdgisGeometries;

// Features as sets of cells in a space of up to 8 named axes.
typedef struct NdgisModel NdgisModel;

// Rows with a geometry each, which may be NULL, and named columns. The function that makes a
// table lists its columns; later releases may add more.
//
// A table of rejected features has the integers "source", their positions in the input, and the
// texts "reason".
typedef struct NdgisTable NdgisTable;

// Follows a long call.
typedef struct NdgisProgress {
  size_t size;
  // Gets the fraction done and `user_data`; returns 0 to go on, anything else to cancel.
  // It runs on the calling thread: at the start, then about 20 times a second.
  int (*callback)(double fraction, void *user_data);
  void *user_data;
} NdgisProgress;

// From `start` up to, but not including, `end`. An infinite value is an open end; NaN is a
// missing value, for which the feature is rejected.
typedef struct NdgisInterval {
  double start;
  double end;
} NdgisInterval;

// A new axis, and each feature's intervals along it.
typedef struct NdgisExtrusion {
  size_t size;
  const char *axis;
  // Free text or NULL. "date" counts days, and "datetime" seconds, since 1970 in UTC.
  const char *unit;
  // The number of features.
  size_t count;
  const struct NdgisInterval *intervals;
  // Feature i has `intervals[offsets[i]]` up to `intervals[offsets[i + 1]]`.
  // NULL gives each feature one.
  const size_t *offsets;
} NdgisExtrusion;

typedef struct NdgisSolidOptions {
  size_t size;
  // Vertices this close to a vertex, an edge or a face's plane are taken to lie on it.
  double tolerance;
  // A number for each input feature; each group gives one feature. With NULL, all faces are
  // sewn together and each solid is a feature.
  const uint32_t *groups;
} NdgisSolidOptions;

// Each array is NULL, or has an item for each feature.
typedef struct NdgisCoverageOptions {
  size_t size;
  // Narrower gaps are errors. Used if `has_gap_width` is not 0, and otherwise estimated.
  double gap_width;
  uint32_t has_gap_width;
  // If not 0, every enclosed gap is closed.
  uint32_t fill_all;
  // If not 0, gaps that are open to the outside or to a lake stay.
  uint32_t keep_open_gaps;
  // One of NDGIS_COVERAGE_*.
  uint32_t method;
  // For NDGIS_COVERAGE_RANDOM_NEIGHBOUR.
  uint64_t seed;
  // Unshared vertices first move onto a neighbour within this distance.
  double snap;
  // An overlap goes to the highest. NaN is lowest.
  const double *priorities;
  // Not 0 for features that neither gain nor lose.
  const uint8_t *locked;
  // For edge matching, each feature's data set, 0 being the most trusted. An overlap goes to
  // the more trusted side and a gap to the less trusted one.
  const uint32_t *data_sets;
  // The numbers by which messages name features, in place of their positions.
  const int64_t *ids;
  // NULL, or polygons whose union the result covers exactly.
  const struct NdgisGeometries *boundary;
} NdgisCoverageOptions;

typedef struct NdgisPolygonOptions {
  size_t size;
  // An NdgisFillRule.
  uint32_t rule;
  // Parts smaller than this are dropped, and holes smaller than this are filled.
  double min_area;
} NdgisPolygonOptions;

typedef struct NdgisImportOptions {
  size_t size;
  // The level of detail, where "2" also takes 2.x. NULL takes each object's highest.
  const char *lod;
  // West, south, east and north, or NULL. Objects whose box meets it are taken whole.
  const double *extent;
  // The types to take, with their parts, parted by commas. NULL takes all.
  const char *types;
  // Not 0 if an OBJ or OFF file has Y pointing up.
  uint64_t y_is_up;
} NdgisImportOptions;

typedef struct NdgisExportOptions {
  size_t size;
  // Such as "EPSG:7415", or NULL.
  const char *crs;
  // The fewest decimals that CityJSON coordinates keep; 0 lets the data decide.
  uint64_t decimals;
} NdgisExportOptions;

// For each tolerance, 0 gives the default, and a negative number allows nothing.
typedef struct NdgisSolidChecks {
  size_t size;
  // An NdgisSolidKind.
  uint32_t kind;
  // Vertices closer than this are one vertex. The default is 0.001.
  double tolerance;
  // How far a vertex may lie from the plane of its face. The default is 0.01.
  double planarity;
  // By how many degrees a face may fold. The default is 20.
  double fold_angle;
} NdgisSolidChecks;

typedef struct NdgisSolidRepairOptions {
  size_t size;
  // The widest distance over which vertices are welded. 0 means 0.03.
  double tolerance;
  // How far a vertex may lie from the plane of its face. 0 means 0.01.
  double planarity;
} NdgisSolidRepairOptions;

typedef struct NdgisPartitionOptions {
  size_t size;
  // Gaps and overlaps up to this wide are closed by snapping. 0 means 0.005.
  double tolerance;
  // A number for each feature, or NULL. The highest keeps an overlap; among equals, the first.
  // NaN is the lowest.
  const double *priorities;
  // An NdgisRole for each feature, or NULL.
  const uint32_t *roles;
} NdgisPartitionOptions;

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// Makes a 2D model of polygons, repairing those that need it. `rejected` may be NULL.
NdgisStatus ndgis_model_from_polygons(const struct NdgisGeometries *geometries,
                                      const struct NdgisProgress *progress,
                                      struct NdgisModel **out,
                                      struct NdgisTable **rejected);

// Extrudes footprints to a 3D model, repairing those that need it. `rejected` may be NULL.
NdgisStatus ndgis_extrude_polygons(const struct NdgisGeometries *geometries,
                                   const struct NdgisExtrusion *extrusion,
                                   const struct NdgisProgress *progress,
                                   struct NdgisModel **out,
                                   struct NdgisTable **rejected);

// Extrudes a model along a new axis, keeping its CRS and attributes. `rejected` may be NULL.
NdgisStatus ndgis_extrude_model(const struct NdgisModel *model,
                                const struct NdgisExtrusion *extrusion,
                                const struct NdgisProgress *progress,
                                struct NdgisModel **out,
                                struct NdgisTable **rejected);

// Sews 3D faces, in any order and orientation, into a model of the solids that they enclose.
// `rejected` lists the features with a face that closes nothing, and may be NULL.
NdgisStatus ndgis_build_solids(const struct NdgisGeometries *geometries,
                               const struct NdgisSolidOptions *options,
                               const struct NdgisProgress *progress,
                               struct NdgisModel **out,
                               struct NdgisTable **rejected);

// Finds what keeps polygons from being a coverage. Of the options, it reads the gap width.
//
// `out` has a row for each flaw, with a polygon that shows it; the texts "kind" ("gap",
// "overlap", "unmatched edge" or "invalid polygon"), "features" (positions, with commas between)
// and "detail"; and the numbers "area" and "width". `summary` may be NULL; its one row has the
// number "gap_width".
NdgisStatus ndgis_validate_coverage(const struct NdgisGeometries *polygons,
                                    const struct NdgisCoverageOptions *options,
                                    const struct NdgisProgress *progress,
                                    struct NdgisTable **out,
                                    struct NdgisTable **summary);

// Makes polygons a valid coverage. Those that need no change keep their coordinates bit for bit.
//
// `out` has the geometries and the integers "source". The other tables may be NULL, and `changes`
// takes time to make. It has each piece that changed hands; the texts "kind" ("gap", "overlap",
// "outside", "snap" or "crumb"); the numbers "area" and "width"; and the integers "from" and "to",
// which are positions or -1. The one row of `summary` has the number "gap_width" and the integers
// "changed" (features), "invalid" (polygons repaired) and "gaps_left" (that nobody may take).
NdgisStatus ndgis_repair_coverage(const struct NdgisGeometries *polygons,
                                  const struct NdgisCoverageOptions *options,
                                  const struct NdgisProgress *progress,
                                  struct NdgisTable **out,
                                  struct NdgisTable **changes,
                                  struct NdgisTable **rejected,
                                  struct NdgisTable **summary);

// The model where each of `count` axes has its value. Intervals are half open: at its start a
// feature is there, at its end it is gone.
NdgisStatus ndgis_slice(const struct NdgisModel *model,
                        const char *const *axes,
                        const double *values,
                        size_t count,
                        const struct NdgisProgress *progress,
                        struct NdgisModel **out);

// A geometry for each feature of a model with three axes or fewer. A solid is a MultiPolygonZ
// with its faces outward. An open end is drawn a little beyond the rest of the data.
NdgisStatus ndgis_model_to_layer(const struct NdgisModel *model,
                                 const struct NdgisProgress *progress,
                                 struct NdgisTable **out);

// Reads `count` geometries from WKB. Geometry i is `bytes[offsets[i]]` up to
// `bytes[offsets[i + 1]]`; no bytes means NULL. One that cannot be read does not fail this call:
// algorithms reject that feature, with the cause.
NdgisStatus ndgis_geometries_from_wkb(const uint8_t *bytes,
                                      const size_t *offsets,
                                      size_t count,
                                      struct NdgisGeometries **out);

// As ndgis_geometries_from_wkb, from `count` WKT texts.
NdgisStatus ndgis_geometries_from_wkt(const char *const *texts,
                                      size_t count,
                                      struct NdgisGeometries **out);

void ndgis_geometries_free(struct NdgisGeometries *geometries);

// Reads a .ndgis file.
NdgisStatus ndgis_model_load(const char *path,
                             const struct NdgisProgress *progress,
                             struct NdgisModel **out);

// Writes a .ndgis file. An earlier file at `path` stays whole until the new one is.
NdgisStatus ndgis_model_save(const struct NdgisModel *model,
                             const char *path,
                             const struct NdgisProgress *progress);

void ndgis_model_free(struct NdgisModel *model);

// The dimension of the top cells.
NdgisStatus ndgis_model_dimension(const struct NdgisModel *model, size_t *dimension);

// The number of cells of one dimension. Each point set counts once.
NdgisStatus ndgis_model_cell_count(const struct NdgisModel *model, size_t dimension, size_t *count);

// Lends the number of features, and for each its position in the input that the model was just
// made from.
NdgisStatus ndgis_model_sources(const struct NdgisModel *model,
                                const uint32_t **sources,
                                size_t *count);

// A row for each axis: the texts "name" and "unit", and the numbers "min" and "max", which
// leave out open ends.
NdgisStatus ndgis_model_axes(const struct NdgisModel *model, struct NdgisTable **out);

// Lends the CRS of x and y, empty if unknown, until it is set again.
NdgisStatus ndgis_model_crs(const struct NdgisModel *model, const char **crs);

// Records the CRS, usually as WKT, and the unit of x and y, such as "m". With "degree", measures
// that involve another axis are withheld.
NdgisStatus ndgis_model_set_crs(struct NdgisModel *model, const char *crs, const char *unit);

// Lends the attributes, until they are set again, as JSON:
// {"fields": [{"name": "height", "type": "double"}], "rows": [[12.5], [null]]}.
NdgisStatus ndgis_model_attributes(const struct NdgisModel *model, const char **json);

// Replaces the attributes. There must be one row for each feature; see ndgis_model_sources.
NdgisStatus ndgis_model_set_attributes(struct NdgisModel *model, const char *json);

// The measure of all that the features cover. NaN if it is unbounded, or would multiply degrees
// by another unit.
NdgisStatus ndgis_model_measure(const struct NdgisModel *model,
                                const struct NdgisProgress *progress,
                                double *measure);

// A row for each feature, with the numbers "measure" and "boundary": for a solid, its volume and
// surface area. They are NaN as for ndgis_model_measure.
NdgisStatus ndgis_model_feature_measures(const struct NdgisModel *model,
                                         const struct NdgisProgress *progress,
                                         struct NdgisTable **out);

// A row for each pair of features that share a top cell: the integers "first" and "second".
// Where many share one, each is paired with the first of them.
NdgisStatus ndgis_model_overlaps(const struct NdgisModel *model, struct NdgisTable **out);

// Counts the model's combinatorial map. A row for each dimension, vertices first, with the
// integers "orbits", and "darts", which is the same in every row.
NdgisStatus ndgis_model_map_counts(const struct NdgisModel *model,
                                   const struct NdgisProgress *progress,
                                   struct NdgisTable **out);

// A row for each check made: the texts "criterion", and "failure", which is NULL where it holds.
NdgisStatus ndgis_model_validate(const struct NdgisModel *model,
                                 const struct NdgisProgress *progress,
                                 struct NdgisTable **out);

// Makes each polygon valid, on its own. Valid ones keep their coordinates bit for bit.
//
// `out` has the geometries, the integers "source", and the texts "fault": what was wrong, or
// NULL. `rejected` may be NULL.
NdgisStatus ndgis_repair_polygons(const struct NdgisGeometries *polygons,
                                  const struct NdgisPolygonOptions *options,
                                  const struct NdgisProgress *progress,
                                  struct NdgisTable **out,
                                  struct NdgisTable **rejected);

// Reads a CityJSON, CityJSONSeq, OBJ or OFF file. Every table but `out` may be NULL.
//
// `out` has each object's faces, and the texts "id", "type", "lod", "parent" and "attributes" (a
// JSON object). `surfaces` has the semantic surfaces, with the integers "source" (a row of `out`)
// and the texts "type" and "attributes". `rejected` has the texts "id" and "reason". `summary`
// has one row, with the texts "crs" and the integers "filtered": the count left out by `options`.
NdgisStatus ndgis_import_solids(const char *path,
                                const struct NdgisImportOptions *options,
                                const struct NdgisProgress *progress,
                                struct NdgisTable **out,
                                struct NdgisTable **surfaces,
                                struct NdgisTable **rejected,
                                struct NdgisTable **summary);

// Finds the CRS that a file for ndgis_import_solids names, reading no further than it must.
// `out` has one row, with the texts "crs".
NdgisStatus ndgis_read_solids_crs(const char *path,
                                  const struct NdgisProgress *progress,
                                  struct NdgisTable **out);

// Writes CityJSON 2.0 (.json), CityJSONSeq (.jsonl) or OBJ (.obj), by the extension of `path`.
//
// `descriptions` is NULL, or has a JSON object for each solid, with any of the texts "id",
// "type", "lod" and "parent", and the object "attributes". `rejected` lists what is not in the
// file, and `as_surfaces`, in the same way, what is no valid solid and went into CityJSON as loose
// surfaces. Both may be NULL.
NdgisStatus ndgis_export_solids(const char *path,
                                const struct NdgisGeometries *solids,
                                const char *const *descriptions,
                                const struct NdgisExportOptions *options,
                                const struct NdgisProgress *progress,
                                struct NdgisTable **rejected,
                                struct NdgisTable **as_surfaces);

// Checks each solid against ISO 19107. A feature is valid if `out` has no row for it.
//
// `out` has a point at each fault, the integers "source", "code" (as val3dity numbers them) and
// "face" (from 0, or -1), and the texts "detail".
NdgisStatus ndgis_validate_solids(const struct NdgisGeometries *solids,
                                  const struct NdgisSolidChecks *options,
                                  const struct NdgisProgress *progress,
                                  struct NdgisTable **out);

// Finds the pairs of valid solids that fill the same space, by more than the tolerance.
//
// `out` has a point at each overlap, the integers "first" and "second", and the numbers "volume".
NdgisStatus ndgis_find_solid_overlaps(const struct NdgisGeometries *solids,
                                      const struct NdgisSolidChecks *options,
                                      const struct NdgisProgress *progress,
                                      struct NdgisTable **out);

// Measures faces as they are. `out` has, for each feature, the numbers "surface_area" and
// "volume", which is missing unless the faces close.
NdgisStatus ndgis_measure_solids(const struct NdgisGeometries *solids,
                                 const struct NdgisProgress *progress,
                                 struct NdgisTable **out);

// Makes each feature's faces into valid solids, on its own. Valid ones come back bit for bit.
//
// `out` has the geometries, the integers "source", the texts "repairs": what was done, or NULL,
// and the numbers "max_shift", "volume" and "surface_area". `rejected` may be NULL.
NdgisStatus ndgis_repair_solids(const struct NdgisGeometries *solids,
                                const struct NdgisSolidRepairOptions *options,
                                const struct NdgisProgress *progress,
                                struct NdgisTable **out,
                                struct NdgisTable **rejected);

// Repairs solids, snaps them together, carves the openings and removes all overlap.
//
// `out` is as for ndgis_repair_solids. `model` gets the same solids with their common faces
// shared, and `rejected` lists the openings too; both may be NULL.
NdgisStatus ndgis_partition_solids(const struct NdgisGeometries *solids,
                                   const struct NdgisPartitionOptions *options,
                                   const struct NdgisProgress *progress,
                                   struct NdgisTable **out,
                                   struct NdgisModel **model,
                                   struct NdgisTable **rejected);

// The library's NDGIS_ABI_VERSION. Check it before any other call.
uint32_t ndgis_abi_version(void);

// The release, such as "0.1.0". The text lives for ever.
const char *ndgis_version(void);

// Why the last failed call on this thread failed. Valid until the next one fails.
const char *ndgis_last_error(void);

NdgisStatus ndgis_table_row_count(const struct NdgisTable *table, size_t *count);

// Lends the geometries as ISO WKB multi-geometries, laid out as for ndgis_geometries_from_wkb.
NdgisStatus ndgis_table_geometries(const struct NdgisTable *table,
                                   const uint8_t **bytes,
                                   const size_t **offsets);

// Lends a column of integers, one for each row.
NdgisStatus ndgis_table_integers(const struct NdgisTable *table,
                                 const char *name,
                                 const int64_t **values);

// Lends a column of numbers, one for each row. A missing one is NaN.
NdgisStatus ndgis_table_numbers(const struct NdgisTable *table,
                                const char *name,
                                const double **values);

// Lends a column of texts, one for each row. A missing one is NULL.
NdgisStatus ndgis_table_texts(const struct NdgisTable *table,
                              const char *name,
                              const char *const **values);

void ndgis_table_free(struct NdgisTable *table);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* NDGIS_H */

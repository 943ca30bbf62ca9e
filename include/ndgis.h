// The C API of ndgis. Written by build.rs from src/ffi: do not edit.
//
// Stability: later releases add to this file, and never rename or remove. @since names the release
//   that added an item; a field without it is as old as its struct.
// Errors: a call that can fail returns an NdgisStatus; ndgis_last_error() then has the message.
//   After a failure, every handle that the call would have made is NULL.
// NULL: a pointer may be NULL only where its line says so, or if it is an array of no items.
// Ownership: the caller owns each "new" handle, and passes it once to its _free function. What is
//   "borrowed" belongs to its handle, and lasts until that is freed. Arguments stay the caller's,
//   and are not kept after the call.
// Threads: a handle may be shared between threads as long as all of them pass it as const.
// Options: zero the struct, set `size` to its sizeof, then set what you need.
// Features are named by their position, from 0. Text is UTF-8 and ends in a zero byte.
// Units: "map units" are those of the coordinates. A length in metres is converted by the unit
//   that ndgis_geometries_set_crs or ndgis_model_set_crs recorded.
//
// Constants and types come first. The functions follow, in these sections:
//    1. Versions, status codes and error messages
//    2. Geometries going in
//    3. Results coming out, as rows with named columns
//    4. Polygon repair
//    5. Coverage validation, repair and edge matching
//    6. Importing and exporting solids
//    7. Validating and measuring solids
//    8. Repairing solids, and making partitions of them
//    9. The faces of solids, and their semantic surfaces
//   10. Making models
//   11. Solids on and between rasters
//   12. Linking levels of detail, or dates
//   13. Vario-scale models
//   14. The model handle: its file, and what can be asked of it
//   15. Slices, sections, selections and layers
//   16. Cells drawn one by one, as they are or projected
//   17. Affine maps, and moving or collapsing a model with them
//   18. Intersection, difference, dissolve, points and tracks, and totals
//   19. Adjacency, routes and comparison
//   20. Incremental construction, and soups
//   21. Combinatorial maps: stepping from dart to dart, sewing, duals and isomorphism

#ifndef NDGIS_H
#define NDGIS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/// The neighbour with the longest border gets a gap or overlap.
/// @since 0.1.0
#define NDGIS_COVERAGE_LONGEST_BORDER 0

/// The neighbours share it, up to its middle.
/// @since 0.1.0
#define NDGIS_COVERAGE_MIDDLE 1

/// The largest neighbour gets it.
/// @since 0.1.0
#define NDGIS_COVERAGE_LARGEST_AREA 2

/// The smallest neighbour gets it.
/// @since 0.1.0
#define NDGIS_COVERAGE_SMALLEST_AREA 3

/// Each triangle of it goes to the neighbour with the longest border.
/// @since 0.1.0
#define NDGIS_COVERAGE_TRIANGLE_BY_BORDER 4

/// Each triangle of it goes to the neighbour on most of its sides.
/// @since 0.1.0
#define NDGIS_COVERAGE_TRIANGLE_BY_MAJORITY 5

/// A neighbour that is drawn by the seed gets it.
/// @since 0.1.0
#define NDGIS_COVERAGE_RANDOM_NEIGHBOUR 6

/// Rings that jump across 180° stay as they are, which is right unless the coordinates are degrees.
/// @since 0.2.0
#define NDGIS_SPLIT_180_NEVER 0

/// They are cut there, if their feature would otherwise cover some of another.
/// @since 0.2.0
#define NDGIS_SPLIT_180_WHERE_COVERING 1

/// They are all cut there.
/// @since 0.2.0
#define NDGIS_SPLIT_180_ALWAYS 2

/// Stands for a free link, or for the external cell.
/// @since 0.1.0
#define NDGIS_NONE 4294967295

/// Changes only if the API ever breaks.
/// @since 0.1.0
#define NDGIS_ABI_VERSION 1

/// Heights count from the lowest ground under the footprint.
/// @since 0.2.0
#define NDGIS_DATUM_LOWEST 0

/// From its mean by area.
/// @since 0.2.0
#define NDGIS_DATUM_MEAN 1

/// From the highest.
/// @since 0.2.0
#define NDGIS_DATUM_HIGHEST 2

/// At scale n, n merges are done.
/// @since 0.1.0
#define NDGIS_STEPS_EVEN 0

/// An area is gone once the scale reaches its importance, which by default is its area.
/// @since 0.1.0
#define NDGIS_STEPS_BY_AREA 1

/// The scale is the denominator of the map's, and the axis has the unit "denominator". An area is
/// gone once it would cover 4 square millimetres of the map, by the unit of the polygons.
/// @since 0.2.0
#define NDGIS_STEPS_DENOMINATOR 2

/// How a call ended.
///
/// @since 0.1.0
enum NdgisStatus
#if defined(__cplusplus) || __STDC_VERSION__ >= 202311L
  : int32_t
#endif // defined(__cplusplus) || __STDC_VERSION__ >= 202311L
 {
  /// The call succeeded.
  NDGIS_STATUS_OK = 0,
  /// An argument is NULL or makes no sense.
  NDGIS_STATUS_INVALID_INPUT = 1,
  /// Bytes or text do not follow their format.
  NDGIS_STATUS_FORMAT = 2,
  /// A file could not be read or written.
  NDGIS_STATUS_IO = 3,
  /// The input or its result is past a limit.
  NDGIS_STATUS_TOO_LARGE = 4,
  /// The progress callback cancelled.
  NDGIS_STATUS_CANCELLED = 5,
  /// A fault in ndgis. Handles that were passed as const are still sound.
  NDGIS_STATUS_INTERNAL = 6,
};
#ifndef __cplusplus
#if __STDC_VERSION__ >= 202311L
typedef enum NdgisStatus NdgisStatus;
#else
typedef int32_t NdgisStatus;
#endif // __STDC_VERSION__ >= 202311L
#endif // __cplusplus

/// Which points count as inside rings that cross or overlap.
///
/// @since 0.1.0
enum NdgisFillRule
#if defined(__cplusplus) || __STDC_VERSION__ >= 202311L
  : uint32_t
#endif // defined(__cplusplus) || __STDC_VERSION__ >= 202311L
 {
  /// Rings are filled, holes subtracted from their shell, and parts united.
  NDGIS_FILL_RULE_STRUCTURE = 0,
  /// Inside is where a ray to the outside crosses an odd number of edges.
  NDGIS_FILL_RULE_ODD_EVEN = 1,
  /// Inside is where all rings together wind a non-zero number of times.
  NDGIS_FILL_RULE_NON_ZERO = 2,
};
#ifndef __cplusplus
#if __STDC_VERSION__ >= 202311L
typedef enum NdgisFillRule NdgisFillRule;
#else
typedef uint32_t NdgisFillRule;
#endif // __STDC_VERSION__ >= 202311L
#endif // __cplusplus

/// How a feature gets from one level to the next.
///
/// @since 0.1.0
enum NdgisScheme
#if defined(__cplusplus) || __STDC_VERSION__ >= 202311L
  : uint32_t
#endif // defined(__cplusplus) || __STDC_VERSION__ >= 202311L
 {
  /// The first that works of modify, match and collapse. For polygons where none does, sweep.
  NDGIS_SCHEME_AUTOMATIC = 0,
  /// It changes at once at the next level. A morph that fails falls back to this one.
  NDGIS_SCHEME_SIMPLE = 1,
  /// Detail shrinks to the nearest corner of the plainer shape.
  NDGIS_SCHEME_COLLAPSE = 2,
  /// The plainer shape is given the vertices that it lacks, and detail flattens onto it.
  NDGIS_SCHEME_MODIFY = 3,
  /// Detail is matched to whole edges and faces of the plainer shape, which cut it off.
  NDGIS_SCHEME_MATCH = 4,
  /// For polygons: land changes hands behind a moving front. This always works.
  /// @since 0.2.0
  NDGIS_SCHEME_SWEEP = 5,
};
#ifndef __cplusplus
#if __STDC_VERSION__ >= 202311L
typedef enum NdgisScheme NdgisScheme;
#else
typedef uint32_t NdgisScheme;
#endif // __STDC_VERSION__ >= 202311L
#endif // __cplusplus

/// Makes a model cell by cell. Asking for a cell that exists returns it.
///
/// Cells are numbered from 0 within their dimension, and `-1 - i` is cell `i` reversed. Calls take
/// batches; a cell that is refused changes nothing, but those before it in the batch stay.
///
/// @since 0.1.0
typedef struct NdgisBuilder NdgisBuilder;

/// The geometries of a layer, one for each feature.
///
/// @since 0.1.0
typedef struct NdgisGeometries NdgisGeometries;

/// Darts, numbered from 0, and their links. A dart is a directed edge as seen from one face, of
/// one volume, and so on. Beta 1 leads to the next dart around the face and beta 0 to the previous
/// one; beta i, from 2 up, leads to the opposite dart in the neighbouring i-cell.
///
/// @since 0.1.0
typedef struct NdgisMap NdgisMap;

/// Features as sets of cells in a space of up to 8 named axes.
///
/// @since 0.1.0
typedef struct NdgisModel NdgisModel;

/// Rows with a geometry each, which may be NULL, and named columns. The function that makes a
/// table lists its columns; later releases may add more.
///
/// A table of rejected features has the integers "source", their positions in the input, and the
/// texts "reason".
///
/// @since 0.1.0
typedef struct NdgisTable NdgisTable;

/// Follows a long call.
///
/// @since 0.1.0
typedef struct NdgisProgress {
  /// `sizeof(NdgisProgress)`.
  size_t size;
  /// Gets the fraction done, from 0 to 1, and `user_data`; returns 0 to go on, anything else to
  /// cancel. It runs on the calling thread: at the start, then about 20 times a second. May be
  /// NULL.
  int (*callback)(double fraction, void *user_data);
  /// Anything, or NULL. It is only passed to the callback.
  void *user_data;
} NdgisProgress;

/// What ndgis_route looks for. Features are given by their position.
///
/// @since 0.1.0
typedef struct NdgisRoute {
  /// `sizeof(NdgisRoute)`.
  size_t size;
  /// The features where it may start.
  const uint32_t *origins;
  /// The length of `origins`.
  size_t origin_count;
  /// The features where it may end.
  const uint32_t *goals;
  /// The length of `goals`.
  size_t goal_count;
  /// The name of the axis along which it never goes back, and that has no length; or NULL.
  const char *axis;
  /// One value: where along that axis it may start. NULL for anywhere.
  const double *departure;
  /// One number: features are in contact across a gap of this many metres. NULL for 0.005.
  /// @since 0.2.0
  const double *tolerance;
  /// The features that it may pass through, besides its ends; NULL for all.
  /// @since 0.2.0
  const uint32_t *passable;
  /// The length of `passable`; 0 if that is NULL.
  /// @since 0.2.0
  size_t passable_count;
} NdgisRoute;

/// From `start` up to, but not including, `end`. An infinite value is an open end; NaN is a
/// missing value, for which the feature is rejected.
///
/// @since 0.1.0
typedef struct NdgisInterval {
  /// The first value within it, in the unit of its axis.
  double start;
  /// The first value beyond it.
  double end;
} NdgisInterval;

/// A new axis, and each feature's intervals along it.
///
/// @since 0.1.0
typedef struct NdgisExtrusion {
  /// `sizeof(NdgisExtrusion)`.
  size_t size;
  /// The name of the new axis, without "=", "," or ";".
  const char *axis;
  /// Free text or NULL. "date" counts days, and "datetime" seconds, since 1970 in UTC.
  const char *unit;
  /// The number of features.
  size_t count;
  /// `count` intervals, or `offsets[count]` if there are offsets.
  const struct NdgisInterval *intervals;
  /// `count + 1` positions: feature i has `intervals[offsets[i]]` up to
  /// `intervals[offsets[i + 1]]`. NULL gives each feature one.
  const size_t *offsets;
} NdgisExtrusion;

/// Settings for ndgis_build_solids.
///
/// @since 0.1.0
typedef struct NdgisSolidOptions {
  /// `sizeof(NdgisSolidOptions)`.
  size_t size;
  /// Vertices within this many metres of a vertex, an edge or a face's plane are taken to lie on
  /// it. 0 allows for rounding noise only.
  double tolerance;
  /// A number for each input feature; each group gives one feature. With NULL, all faces are
  /// sewn together and each solid is a feature.
  const uint32_t *groups;
} NdgisSolidOptions;

/// Settings for ndgis_repair_coverage and ndgis_validate_coverage. Lengths and areas are in map
/// units. Each array is NULL, or has an item for each feature.
///
/// @since 0.1.0
typedef struct NdgisCoverageOptions {
  /// `sizeof(NdgisCoverageOptions)`.
  size_t size;
  /// Narrower gaps are errors. Used if `has_gap_width` is not 0; otherwise each gap is judged by
  /// what lies around it.
  double gap_width;
  /// Not 0 if `gap_width` is given.
  uint32_t has_gap_width;
  /// If not 0, every enclosed gap is closed.
  uint32_t fill_all;
  /// If not 0, gaps that are open to the outside or to a lake stay.
  uint32_t keep_open_gaps;
  /// One of NDGIS_COVERAGE_*.
  uint32_t method;
  /// For NDGIS_COVERAGE_RANDOM_NEIGHBOUR.
  uint64_t seed;
  /// Unshared vertices first move onto a neighbour within this distance. The gap width is at
  /// least this.
  double snap;
  /// An overlap goes to the highest. NaN is lowest.
  const double *priorities;
  /// Not 0 for features that neither gain nor lose.
  const uint8_t *locked;
  /// For edge matching, each feature's data set, 0 being the most trusted. An overlap goes to
  /// the more trusted side and a gap to the less trusted one. Those within one set stay.
  const uint32_t *data_sets;
  /// The numbers by which messages name features, in place of their positions.
  const int64_t *ids;
  /// NULL, or polygons whose union the result covers exactly.
  const struct NdgisGeometries *boundary;
  /// NULL, or polygons. A gap that shares area with one of them is left alone.
  /// @since 0.2.0
  const struct NdgisGeometries *keep;
  /// An NdgisFillRule, by which invalid polygons are read.
  /// @since 0.2.0
  uint32_t rule;
  /// One of NDGIS_SPLIT_180_*.
  /// @since 0.2.0
  uint32_t split_180;
  /// Narrower features, parts and spikes go to a neighbour, and narrower cuts are filled.
  /// @since 0.2.0
  double min_width;
  /// Smaller features and parts go to a neighbour.
  /// @since 0.2.0
  double min_area;
  /// If not 0, the result is valid with all its vertices on a grid of this size.
  /// @since 0.2.0
  double grid;
  /// The length of a unit along x over that of one along y, such as the cosine of the latitude.
  /// `gap_width` then counts in units of y, in every direction. 0 means 1.
  /// @since 0.2.0
  double x_scale;
} NdgisCoverageOptions;

/// What ndgis_project draws, and how.
///
/// @since 0.1.0
typedef struct NdgisProjection {
  /// `sizeof(NdgisProjection)`.
  size_t size;
  /// 0 orthographic, 1 perspective, 2 spherical and then stereographic.
  uint32_t lens;
  /// The axes of the result, fewer than the model has: 2, or 3, which 0 also means.
  uint32_t axes;
  /// 0 for vertices, 1 for edges, 2 for faces.
  uint32_t cell_dimension;
  /// Into how many pieces, up to 256, a stereographic projection cuts edges; 0 means 8.
  uint32_t subdivisions;
  /// A coordinate for each axis of the model, or NULL to look from beyond its last axis.
  const double *camera;
  /// As many coordinates of what the camera looks at, or NULL for the middle of the model.
  const double *target;
} NdgisProjection;

/// Settings for ndgis_describe_faces.
///
/// @since 0.2.0
typedef struct NdgisFaceOptions {
  /// `sizeof(NdgisFaceOptions)`.
  size_t size;
  /// Faces that face each other within this many metres are shared. 0 means 0.005.
  double tolerance;
} NdgisFaceOptions;

/// A new axis, and where along it the features lie.
///
/// @since 0.1.0
typedef struct NdgisLevels {
  /// `sizeof(NdgisLevels)`.
  size_t size;
  /// The name of the new axis, as in NdgisExtrusion.
  const char *axis;
  /// Free text or NULL, as in NdgisExtrusion.
  const char *unit;
  /// The number of levels.
  size_t count;
  /// Each level's value along the axis: `count` of them, in any order.
  const double *values;
  /// `count + 1` positions: level i has the features from `offsets[i]` up to `offsets[i + 1]`.
  /// The first is 0 and the last is the number of features.
  const size_t *offsets;
  /// For each feature a number, or 0 for none. Equal numbers match. May be NULL.
  const uint32_t *ids;
  /// An NdgisScheme.
  uint32_t scheme;
  /// Not read: earlier releases had padding here.
  /// @since 0.2.0
  uint32_t reserved;
  /// If not 0, each id has only the levels at which it occurs, and is linked apart from the
  /// others. So it does not vanish at a level that lacks it.
  /// @since 0.2.0
  uint32_t own_levels;
} NdgisLevels;

/// Settings for ndgis_intersection, ndgis_difference and ndgis_dissolve.
///
/// @since 0.2.0
typedef struct NdgisOverlay {
  /// `sizeof(NdgisOverlay)`.
  size_t size;
  /// One number, in metres along x, y and z. What is no thicker is a film, and is left out. NULL
  /// for 0.002, and for 0.005 in ndgis_dissolve.
  const double *tolerance;
  /// Unless NULL, it receives from how many pairs, features or groups a film was left out.
  size_t *film_count;
} NdgisOverlay;

/// What ndgis_summarise totals by.
///
/// @since 0.2.0
typedef struct NdgisSummary {
  /// `sizeof(NdgisSummary)`.
  size_t size;
  /// Each feature is a zone, which lasts through the axes that it lacks; or NULL.
  const struct NdgisModel *zones;
  /// A number for each feature, or NULL for one group. Overlaps count once within a group.
  const uint32_t *groups;
  /// The name of the axis of the steps, or NULL for none.
  const char *axis;
  /// With an axis, two or more rising values in its unit. The first and the last may be infinite.
  const double *stops;
  /// The length of `stops`.
  size_t stop_count;
} NdgisSummary;

/// Settings for ndgis_repair_polygons. Lengths and areas are in map units.
///
/// @since 0.1.0
typedef struct NdgisPolygonOptions {
  /// `sizeof(NdgisPolygonOptions)`.
  size_t size;
  /// An NdgisFillRule.
  uint32_t rule;
  /// Parts smaller than this are dropped, and holes smaller than this are filled.
  double min_area;
  /// Narrower parts and spikes are dropped, and narrower holes and cuts are filled.
  /// @since 0.2.0
  double min_width;
  /// If not 0, each polygon is valid with all its vertices on a grid of this size.
  /// @since 0.2.0
  double grid;
  /// If not 0, the coordinates are degrees, and rings that jump across 180° are cut there.
  /// @since 0.2.0
  uint32_t split_180;
} NdgisPolygonOptions;

/// Settings for ndgis_import_solids.
///
/// @since 0.1.0
typedef struct NdgisImportOptions {
  /// `sizeof(NdgisImportOptions)`.
  size_t size;
  /// The level of detail, where "2" also takes 2.x. NULL takes each object's highest.
  const char *lod;
  /// West, south, east and north in map units, or NULL. Objects whose box meets it are taken
  /// whole. It applies after `north_first`.
  const double *extent;
  /// The types to take, with their parts, parted by commas. NULL takes all.
  const char *types;
  /// Not 0 if an OBJ or OFF file has Y pointing up.
  uint64_t y_is_up;
  /// Not 0 if the file has latitude or northing first, so that x and y change places.
  /// @since 0.2.0
  uint32_t north_first;
  /// Must be 0.
  /// @since 0.2.0
  uint32_t reserved;
} NdgisImportOptions;

/// Settings for ndgis_export_solids.
///
/// @since 0.1.0
typedef struct NdgisExportOptions {
  /// `sizeof(NdgisExportOptions)`.
  size_t size;
  /// Such as "EPSG:7415" or "EPSG:25832+5783", or NULL.
  const char *crs;
  /// The fewest decimals that CityJSON coordinates keep; 0 lets the data decide.
  uint64_t decimals;
  /// The x, y and z, in map units, that glTF and STL count their metres from. NULL takes a point
  /// near the middle.
  /// @since 0.2.0
  const double *origin;
  /// Not 0 if CityGML is to have latitude or northing first.
  /// @since 0.2.0
  uint32_t north_first;
  /// Must be 0.
  /// @since 0.2.0
  uint32_t reserved;
} NdgisExportOptions;

/// Settings for ndgis_repair_solids. Lengths are in metres.
///
/// @since 0.1.0
typedef struct NdgisSolidRepairOptions {
  /// `sizeof(NdgisSolidRepairOptions)`.
  size_t size;
  /// The widest distance over which vertices are welded. 0 means 0.03.
  double tolerance;
  /// How far a vertex may lie from the plane of its face. 0 means 0.01.
  double planarity;
} NdgisSolidRepairOptions;

/// Settings for ndgis_partition_solids.
///
/// @since 0.1.0
typedef struct NdgisPartitionOptions {
  /// `sizeof(NdgisPartitionOptions)`.
  size_t size;
  /// Gaps and overlaps up to this many metres wide are closed by snapping. 0 means 0.005.
  double tolerance;
  /// A number for each feature, or NULL. The highest keeps an overlap; among equals, the first.
  /// NaN is the lowest.
  const double *priorities;
  /// NULL, or a role for each feature: 0 structure; 1 an opening, which is carved out of that and
  /// is not in the result; 2 a fixture, which takes what room the carved structure leaves; 3 a
  /// space, which takes the room that is then left.
  const uint32_t *roles;
} NdgisPartitionOptions;

/// Settings for ndgis_validate_solids and ndgis_find_solid_overlaps. Lengths are in metres. For
/// each tolerance, 0 gives the default, and a negative number allows nothing.
///
/// @since 0.1.0
typedef struct NdgisSolidChecks {
  /// `sizeof(NdgisSolidChecks)`.
  size_t size;
  /// What a feature should be: 0 one outer shell, with any cavities; 1 one or more solids, which
  /// may touch but not overlap; 2 faces that are each judged on their own.
  uint32_t kind;
  /// Vertices closer than this are one vertex. The default is 0.001.
  double tolerance;
  /// How far a vertex may lie from the plane of its face. The default is 0.01.
  double planarity;
  /// By how many degrees a face may fold. The default is 20.
  double fold_angle;
} NdgisSolidChecks;

/// One band of heights. Its callbacks run on the calling thread, and return 0 unless they failed.
///
/// @since 0.2.0
typedef struct NdgisRaster {
  /// `sizeof(NdgisRaster)`.
  size_t size;
  /// Its width, in cells.
  size_t columns;
  /// Its height, in cells.
  size_t rows;
  /// As GDAL's: a cell's corner is at x = [0] + column * [1] + row * [2], and
  /// y = [3] + column * [4] + row * [5], in the raster's CRS.
  double geotransform[6];
  /// What gives the values the unit that the layer's heights have. 0 means 1.
  double scale;
  /// Fills `values`, which has room for `width * height`, row by row with the block that starts
  /// at `column` and `row`. A block is about 512 by 512 cells at most. NaN is no data, and so is
  /// the value that it may store in `nodata`.
  int (*read)(size_t column,
              size_t row,
              size_t width,
              size_t height,
              double *values,
              double *nodata,
              void *user_data);
  /// NULL if the raster has the layer's CRS. Otherwise it moves `count` pairs of x and y to the
  /// raster's CRS, or from it if `back` is not 0. A point that fails becomes NaN.
  int (*reproject)(double *xy, size_t count, uint32_t back, void *user_data);
  /// Anything, or NULL. It is only passed to the callbacks.
  void *user_data;
} NdgisRaster;

/// Settings for ndgis_extrude_on_terrain.
///
/// @since 0.2.0
typedef struct NdgisDrapeOptions {
  /// `sizeof(NdgisDrapeOptions)`.
  size_t size;
  /// The ground. With NULL, that is at 0.
  const struct NdgisRaster *terrain;
  /// NULL, or what gives the tops. Each feature then has one interval, whose end may be NaN: it
  /// is only used where the surface has no data, or is not above the base.
  const struct NdgisRaster *surface;
  /// The percentage of a footprint over which the surface is at or below its top. Used if
  /// `has_percentile` is not 0; otherwise it is 70.
  double percentile;
  /// Not 0 if `percentile` is given.
  uint32_t has_percentile;
  /// One of NDGIS_DATUM_*.
  uint32_t datum;
  /// NULL, or a number for each feature. Those with the same number share their ground.
  const uint32_t *groups;
} NdgisDrapeOptions;

/// Settings for ndgis_extrude_between.
///
/// @since 0.2.0
typedef struct NdgisBetweenOptions {
  /// `sizeof(NdgisBetweenOptions)`.
  size_t size;
  /// In metres, how far bottom, top and thickness may be from the rasters. Used if
  /// `has_max_error` is not 0; otherwise it is 0.1.
  double max_error;
  /// Not 0 if `max_error` is given.
  uint32_t has_max_error;
  /// Not read.
  uint32_t reserved;
} NdgisBetweenOptions;

/// What ndgis_collapse does to one end of each feature.
///
/// @since 0.1.0
typedef struct NdgisCollapse {
  /// `sizeof(NdgisCollapse)`.
  size_t size;
  /// The name of the axis that was extruded along.
  const char *axis;
  /// As for ndgis_transform, applied around the middle of each feature's end.
  const double *matrix;
  /// The length of `matrix`.
  size_t matrix_count;
  /// Not 0 to change the start, rather than the end.
  size_t at_start;
  /// Edges of that end that are shorter, in map units, first collapse to a point.
  double min_edge;
  /// The positions of the features that change; NULL for all.
  const uint32_t *features;
  /// The length of `features`.
  size_t feature_count;
} NdgisCollapse;

/// Settings for ndgis_varioscale. Each array is NULL, or has an item for each feature.
///
/// @since 0.1.0
typedef struct NdgisVarioscaleOptions {
  /// `sizeof(NdgisVarioscaleOptions)`.
  size_t size;
  /// From 0 up, with NaN as 0. Without them, a feature's importance is its area.
  const double *importances;
  /// An area merges into a neighbour of its own class if it has one. UINT32_MAX is no class.
  const uint32_t *classes;
  /// One of NDGIS_STEPS_*.
  uint32_t steps;
  /// If not 0, the neighbour grows across an area during the step.
  uint32_t gradual;
  /// Narrower gaps are closed first, in map units. Used if `has_gap_width` is not 0; otherwise
  /// each gap is judged by what lies around it.
  double gap_width;
  /// Not 0 if `gap_width` is given.
  uint32_t has_gap_width;
  /// Not read: earlier releases had padding here.
  /// @since 0.2.0
  uint32_t reserved;
  /// One of NDGIS_SPLIT_180_*.
  /// @since 0.2.0
  uint32_t split_180;
  /// The length of a unit along x over that of one along y, such as the cosine of the latitude.
  /// `gap_width` then counts in units of y, in every direction. 0 means 1.
  /// @since 0.2.0
  double x_scale;
  /// NULL, or polygons. A gap that shares area with one of them is left alone.
  /// @since 0.2.0
  const struct NdgisGeometries *keep;
  /// Areas with different numbers merge only once no other merge is left.
  /// @since 0.2.0
  const uint32_t *barriers;
  /// If not 0, borders lose vertices as the scale rises, and islands vanish in their turn.
  /// @since 0.2.0
  uint32_t simplify;
} NdgisVarioscaleOptions;

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// =================================================================================================
// 1. Versions, status codes and error messages
// =================================================================================================

/// The version of the binary interface. Check it before any other call.
///
/// @return The NDGIS_ABI_VERSION that the library was built with.
/// @since 0.1.0
uint32_t ndgis_abi_version(void);

/// The release of the library.
///
/// @return A text such as "0.1.0". It lives for ever: do not free it.
/// @since 0.1.0
const char *ndgis_version(void);

/// Why the last failed call on this thread failed.
///
/// @return The message, empty if none has failed. Do not free it. It lasts until the next call on
///   this thread fails, or the thread ends.
/// @since 0.1.0
const char *ndgis_last_error(void);

// =================================================================================================
// 2. Geometries going in
// =================================================================================================

/// Reads geometries from WKB. One that cannot be read does not fail this call: algorithms reject
/// that feature, with the cause.
///
/// @param bytes The WKB of all geometries, end to end: `offsets[count]` bytes.
/// @param offsets `count + 1` positions that never go down. Geometry i is `bytes[offsets[i]]` up to
///   `bytes[offsets[i + 1]]`; no bytes means a NULL geometry.
/// @param count The number of geometries.
/// @param out Receives the new geometries.
/// @since 0.1.0
NdgisStatus ndgis_geometries_from_wkb(const uint8_t *bytes,
                                      const size_t *offsets,
                                      size_t count,
                                      struct NdgisGeometries **out);

/// Finds the geometries that programs may read differently: all but NULL and little-endian ISO
/// polygons and multipolygons with closed rings.
///
/// @param bytes `offsets[count]` bytes of WKB.
/// @param offsets `count + 1` positions, as for ndgis_geometries_from_wkb.
/// @param count The number of geometries.
/// @param out Receives a new table with a row for each one found: the integers "source".
/// @since 0.2.0
NdgisStatus ndgis_find_irregular_wkb(const uint8_t *bytes,
                                     const size_t *offsets,
                                     size_t count,
                                     struct NdgisTable **out);

/// As ndgis_geometries_from_wkb, from WKT.
///
/// @param texts `count` texts, none of them NULL.
/// @param count The number of geometries.
/// @param out Receives the new geometries.
/// @since 0.1.0
NdgisStatus ndgis_geometries_from_wkt(const char *const *texts,
                                      size_t count,
                                      struct NdgisGeometries **out);

/// Says what the coordinates count in, which is metres until then. The calls on solids take their
/// tolerances in metres. Over degrees, heights and all measures are in metres too.
///
/// @param geometries The geometries to change. Their coordinates stay.
/// @param crs WKT that defines the ellipsoid for degrees. Any other text, also "", means WGS 84.
/// @param unit "degree", "mm", "cm", "km", "in", "ft", "yd" or "mi"; any other counts as metres.
/// @since 0.2.0
NdgisStatus ndgis_geometries_set_crs(struct NdgisGeometries *geometries,
                                     const char *crs,
                                     const char *unit);

/// Gives the area of each geometry, and whether it is readable and meant as a solid.
///
/// @param geometries The geometries.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new table with a row for each: the numbers "area", of its shells less its
///   holes as seen from above; the integers "is_solid", 1 if its faces have walls or close around a
///   volume, which a repair of polygons would flatten; and the texts "fault", which say why it
///   could not be read, or are NULL.
/// @since 0.2.0
NdgisStatus ndgis_geometries_describe(const struct NdgisGeometries *geometries,
                                      const struct NdgisProgress *progress,
                                      struct NdgisTable **out);

/// Frees geometries.
///
/// @param geometries The handle, or NULL. It must not be used again.
/// @since 0.1.0
void ndgis_geometries_free(struct NdgisGeometries *geometries);

// =================================================================================================
// 3. Results coming out, as rows with named columns
// =================================================================================================

/// Counts the rows of a table.
///
/// @param table The table.
/// @param count Receives the number of rows.
/// @since 0.1.0
NdgisStatus ndgis_table_row_count(const struct NdgisTable *table, size_t *count);

/// Lends the geometries of all rows, as ISO WKB multi-geometries.
///
/// @param table The table.
/// @param bytes Receives the borrowed WKB, end to end.
/// @param offsets Receives borrowed positions, one more than there are rows, as for
///   ndgis_geometries_from_wkb.
/// @since 0.1.0
NdgisStatus ndgis_table_geometries(const struct NdgisTable *table,
                                   const uint8_t **bytes,
                                   const size_t **offsets);

/// Lends a column of integers.
///
/// @param table The table.
/// @param name The column. The call fails if the table has no integers of that name.
/// @param values Receives a borrowed array, with an item for each row.
/// @since 0.1.0
NdgisStatus ndgis_table_integers(const struct NdgisTable *table,
                                 const char *name,
                                 const int64_t **values);

/// Lends a column of numbers.
///
/// @param table The table.
/// @param name The column. The call fails if the table has no numbers of that name.
/// @param values Receives a borrowed array, with an item for each row. A missing one is NaN.
/// @since 0.1.0
NdgisStatus ndgis_table_numbers(const struct NdgisTable *table,
                                const char *name,
                                const double **values);

/// Lends a column of texts.
///
/// @param table The table.
/// @param name The column. The call fails if the table has no texts of that name.
/// @param values Receives a borrowed array, with a borrowed text for each row. A missing one is
///   NULL.
/// @since 0.1.0
NdgisStatus ndgis_table_texts(const struct NdgisTable *table,
                              const char *name,
                              const char *const **values);

/// Frees a table, and all that was borrowed from it.
///
/// @param table The handle, or NULL. It must not be used again.
/// @since 0.1.0
void ndgis_table_free(struct NdgisTable *table);

// =================================================================================================
// 4. Polygon repair
// =================================================================================================

/// Makes each polygon valid, on its own. Valid ones keep their coordinates bit for bit.
///
/// @param polygons The polygons.
/// @param options NULL for the defaults.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new table with a row for each feature that is kept: its geometry, the
///   integers "source", and the texts "fault": what was wrong, or NULL.
/// @param rejected NULL, or receives a new table of rejected features.
/// @since 0.1.0
NdgisStatus ndgis_repair_polygons(const struct NdgisGeometries *polygons,
                                  const struct NdgisPolygonOptions *options,
                                  const struct NdgisProgress *progress,
                                  struct NdgisTable **out,
                                  struct NdgisTable **rejected);

/// Finds the polygons that, if their coordinates are degrees, have a ring that jumps across 180°.
///
/// @param polygons The polygons.
/// @param out Receives a new table with a row for each one found: the integers "source".
/// @since 0.2.0
NdgisStatus ndgis_find_jumps_180(const struct NdgisGeometries *polygons, struct NdgisTable **out);

// =================================================================================================
// 5. Coverage validation, repair and edge matching
// =================================================================================================

/// Finds what keeps polygons from being a coverage.
///
/// @param polygons The polygons.
/// @param options NULL for the defaults. Only the gap width, `keep` and `x_scale` are read.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new table with a row for each flaw: a polygon that shows it; the texts
///   "kind" ("gap", "overlap", "unmatched edge" or "invalid polygon"), "features" (positions, with
///   commas between) and "detail"; and the numbers "area" and "width", in map units. Rows of the
///   kind "doubtful gap" come last, and are no errors.
/// @param summary NULL, or receives a new table of one row: the number "gap_width" (as given, or
///   else that of the widest "gap") and the integer "errors".
/// @since 0.1.0
NdgisStatus ndgis_validate_coverage(const struct NdgisGeometries *polygons,
                                    const struct NdgisCoverageOptions *options,
                                    const struct NdgisProgress *progress,
                                    struct NdgisTable **out,
                                    struct NdgisTable **summary);

/// Makes polygons a valid coverage. Those that need no change keep their coordinates bit for bit.
///
/// @param polygons The polygons.
/// @param options NULL for the defaults.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new table with a row for each feature that is kept: its geometry, the
///   integers "source" and "cut_at_180" (0 or 1), the texts "fault" (why the polygon was invalid,
///   or NULL), and the numbers "changed_area" (gained plus lost). That and "moved_area" are square
///   metres if the polygons are known to be in degrees.
/// @param changes NULL, or receives a new table, which takes time to make. It has each piece that
///   changed hands; the texts "kind" ("gap", "overlap", "outside", "snap", "crumb", "sliver" or
///   "cut"); the numbers "area" and "width", in map units; and the integers "from" and "to", which
///   are positions or -1. It also has the gaps that stay, as "doubtful gap" or "unclosed gap", and
///   each "invalid polygon" with the cause in the texts "detail".
/// @param rejected NULL, or receives a new table of rejected features.
/// @param summary NULL, or receives a new table of one row. It has the numbers "gap_width" (as
///   given, or else that of the widest gap closed) and "moved_area", and these integers: "changed"
///   (features), "invalid" (polygons repaired), "gaps_left" (that are errors), "endless_gaps"
///   (those of them that a neighbour could take, but not without leaving another), "doubtful_gaps",
///   "slivers_left" (below the minimum width or area), "tiny_edges" (features that keep a tiny edge
///   or hairline tail which the repair made), "unsettled" (features that were still changing when
///   the passes over the layer ran out), and "overlapping" (features that still overlap one of
///   their own data set).
/// @since 0.1.0
NdgisStatus ndgis_repair_coverage(const struct NdgisGeometries *polygons,
                                  const struct NdgisCoverageOptions *options,
                                  const struct NdgisProgress *progress,
                                  struct NdgisTable **out,
                                  struct NdgisTable **changes,
                                  struct NdgisTable **rejected,
                                  struct NdgisTable **summary);

// =================================================================================================
// 6. Importing and exporting solids
// =================================================================================================

/// Reads a CityGML, CityJSON, CityJSONSeq, OBJ or OFF file, also from gzip or a ZIP.
///
/// @param path The file to read.
/// @param options NULL for the defaults.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new table with a row for each object: its faces, and the texts "id",
///   "type", "lod", "parent", "attributes" (a JSON object), "semantics" (for
///   ndgis_geometries_set_semantics), "lineage" (for ndgis_export_solids) and "member" (its file
///   within a ZIP).
/// @param surfaces NULL, or receives a new table of the semantic surfaces, with the integers
///   "source" (a row of `out`) and the texts "type" and "attributes".
/// @param rejected NULL, or receives a new table of rejected objects: the texts "id" and "reason".
/// @param summary NULL, or receives a new table of one row: the columns of ndgis_read_solids_crs,
///   the integers "filtered" (the count left out by `options`), and as JSON the texts "left_out" (a
///   count for each kind of thing that is not carried) and "warnings" (pairs of an id and a cause).
/// @since 0.1.0
NdgisStatus ndgis_import_solids(const char *path,
                                const struct NdgisImportOptions *options,
                                const struct NdgisProgress *progress,
                                struct NdgisTable **out,
                                struct NdgisTable **surfaces,
                                struct NdgisTable **rejected,
                                struct NdgisTable **summary);

/// Finds the CRS that a file for ndgis_import_solids names, reading no further than it must.
///
/// @param path The file to read.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new table of one row: the texts "crs", such as
///   "EPSG:7415" or "EPSG:25832+5783", or NULL; and the integers "has_epsg_order": 1 if the file
///   promises the order of axes that EPSG gives.
/// @since 0.1.0
NdgisStatus ndgis_read_solids_crs(const char *path,
                                  const struct NdgisProgress *progress,
                                  struct NdgisTable **out);

/// Writes CityJSON 2.0 (.json), CityJSONSeq (.jsonl), CityGML 2.0 (.gml), OBJ (.obj), binary glTF
/// (.glb) or binary STL (.stl).
///
/// @param path The file to write. Its extension picks the format.
/// @param solids The solids, each given by its faces.
/// @param descriptions NULL, or a JSON object for each solid, with any of the texts "id", "type",
///   "lod" and "parent", the object "attributes", and the list "lineage" that ndgis_import_solids
///   gave. No item may be NULL.
/// @param options NULL for the defaults.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param rejected NULL, or receives a new table of rejected features, which are not in the file.
/// @param as_surfaces NULL, or receives a new table like `rejected`, of what is no valid solid and
///   went in as loose surfaces.
/// @since 0.1.0
NdgisStatus ndgis_export_solids(const char *path,
                                const struct NdgisGeometries *solids,
                                const char *const *descriptions,
                                const struct NdgisExportOptions *options,
                                const struct NdgisProgress *progress,
                                struct NdgisTable **rejected,
                                struct NdgisTable **as_surfaces);

/// As ndgis_export_solids, and tells what the file could not hold.
///
/// @param path The file to write. Its extension picks the format.
/// @param solids The solids, each given by its faces.
/// @param descriptions NULL, or a JSON object for each solid, as for ndgis_export_solids.
/// @param options NULL for the defaults.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param rejected NULL, or receives a new table of rejected features, which are not in the file.
/// @param as_surfaces NULL, or receives a new table, as for ndgis_export_solids.
/// @param summary NULL, or receives a new table of one row, with as JSON the texts "left_out" (a
///   count for each kind of thing that the format has no place for) and "origin" (null, or x, y and
///   z).
/// @since 0.2.0
NdgisStatus ndgis_export_solids_with_summary(const char *path,
                                             const struct NdgisGeometries *solids,
                                             const char *const *descriptions,
                                             const struct NdgisExportOptions *options,
                                             const struct NdgisProgress *progress,
                                             struct NdgisTable **rejected,
                                             struct NdgisTable **as_surfaces,
                                             struct NdgisTable **summary);

// =================================================================================================
// 7. Validating and measuring solids
// =================================================================================================

/// Checks each solid against ISO 19107. A feature is valid if `out` has no row for it.
///
/// @param solids The solids, each given by its faces.
/// @param options NULL for the defaults.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new table with a row for each fault: a point at it, the integers "source",
///   "code" (as val3dity numbers them) and "face" (from 0, or -1), and the texts "detail".
/// @since 0.1.0
NdgisStatus ndgis_validate_solids(const struct NdgisGeometries *solids,
                                  const struct NdgisSolidChecks *options,
                                  const struct NdgisProgress *progress,
                                  struct NdgisTable **out);

/// Finds the pairs of valid solids that fill the same space, by more than the tolerance.
///
/// @param solids The solids. Invalid ones are passed over.
/// @param options NULL for the defaults. Whatever the `kind`, a feature may have several solids.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new table with a row for each pair: a point at the overlap, the integers
///   "first" and "second", and the numbers "volume".
/// @since 0.1.0
NdgisStatus ndgis_find_solid_overlaps(const struct NdgisGeometries *solids,
                                      const struct NdgisSolidChecks *options,
                                      const struct NdgisProgress *progress,
                                      struct NdgisTable **out);

/// Measures faces as they are, in map units, or in metres over degrees.
///
/// @param solids The solids, each given by its faces.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new table with a row for each feature: the numbers
///   "surface_area" and "volume", which is missing unless the faces close, and the integers
///   "is_inside_out": 1 if most of what they enclose has them facing inward.
/// @since 0.1.0
NdgisStatus ndgis_measure_solids(const struct NdgisGeometries *solids,
                                 const struct NdgisProgress *progress,
                                 struct NdgisTable **out);

// =================================================================================================
// 8. Repairing solids, and making partitions of them
// =================================================================================================

/// Makes each feature's faces into valid solids, on its own. Valid ones come back bit for bit.
///
/// @param solids The solids, each given by its faces.
/// @param options NULL for the defaults.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new table with a row for each feature that is kept: its geometry, the
///   integers "source", the texts "repairs" (what was done, or NULL) and "semantics" (as for
///   ndgis_geometries_set_semantics), and the numbers "max_shift", "volume",
///   "surface_area" and "dropped": about what share of the given faces enclosed nothing, and is
///   gone.
/// @param rejected NULL, or receives a new table of rejected features.
/// @since 0.1.0
NdgisStatus ndgis_repair_solids(const struct NdgisGeometries *solids,
                                const struct NdgisSolidRepairOptions *options,
                                const struct NdgisProgress *progress,
                                struct NdgisTable **out,
                                struct NdgisTable **rejected);

/// Repairs solids, snaps them together, carves the openings and removes all overlap.
///
/// @param solids The solids, each given by its faces.
/// @param options NULL for the defaults.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new table as for ndgis_repair_solids, with "dropped" missing.
/// @param model NULL, or receives a new model of the same solids, with their common faces shared.
/// @param rejected NULL, or receives a new table of rejected features. It lists the openings too.
/// @since 0.1.0
NdgisStatus ndgis_partition_solids(const struct NdgisGeometries *solids,
                                   const struct NdgisPartitionOptions *options,
                                   const struct NdgisProgress *progress,
                                   struct NdgisTable **out,
                                   struct NdgisModel **model,
                                   struct NdgisTable **rejected);

// =================================================================================================
// 9. The faces of solids, and their semantic surfaces
// =================================================================================================

/// Gives the solids their semantic surfaces, which repair, partition and export then go by.
///
/// @param solids The solids to change.
/// @param texts For each solid, NULL or the "semantics" of a table: a JSON object whose "surfaces"
///   are as in CityJSON, and whose "values" have for each face a position among those, null, -1 for
///   a new face, or -2 for a new one above the ground.
/// @param unfit NULL, or receives a new table that lists, like rejected features, the solids whose
///   text cannot be read or was written for other faces. They are left without semantics.
/// @since 0.2.0
NdgisStatus ndgis_geometries_set_semantics(struct NdgisGeometries *solids,
                                           const char *const *texts,
                                           struct NdgisTable **unfit);

/// Labels solids by those that they were made from, as by an overlay.
///
/// @param sources The solids that have semantics.
/// @param made For each source, the position of its target.
/// @param targets The solids to label. They do not change.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new table with each target, its faces cut where they lie on several
///   surfaces; the texts "semantics"; and the integers "is_mixed": 1 if a face could not be cut,
///   and has the largest.
/// @since 0.2.0
NdgisStatus ndgis_carry_semantics(const struct NdgisGeometries *sources,
                                  const uint32_t *made,
                                  const struct NdgisGeometries *targets,
                                  const struct NdgisProgress *progress,
                                  struct NdgisTable **out);

/// Describes each face of each solid.
///
/// @param solids The solids, each given by its faces.
/// @param options NULL for the defaults.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new table with a row for each face: its polygon, the integers "source" and
///   "is_given" (1 if the type is from a semantic surface, 0 if from the slope), the texts "type",
///   and the numbers "area", "slope" (degrees: 0 looks up, 90 is a wall), "aspect" (degrees
///   clockwise from the y axis), "shared_area", "buried_area" and "exposed_area".
/// @param rejected NULL, or receives a new table of rejected features.
/// @param unchecked NULL, or receives a new table like `rejected`, of the features that are no
///   valid solids: nothing is found to be buried in them.
/// @since 0.2.0
NdgisStatus ndgis_describe_faces(const struct NdgisGeometries *solids,
                                 const struct NdgisFaceOptions *options,
                                 const struct NdgisProgress *progress,
                                 struct NdgisTable **out,
                                 struct NdgisTable **rejected,
                                 struct NdgisTable **unchecked);

// =================================================================================================
// 10. Making models
// =================================================================================================

/// Makes a 2D model of polygons, repairing those that need it.
///
/// @param geometries The polygons.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new model.
/// @param rejected NULL, or receives a new table of rejected features.
/// @since 0.1.0
NdgisStatus ndgis_model_from_polygons(const struct NdgisGeometries *geometries,
                                      const struct NdgisProgress *progress,
                                      struct NdgisModel **out,
                                      struct NdgisTable **rejected);

/// Extrudes footprints to a 3D model, repairing those that need it.
///
/// @param geometries The footprints.
/// @param extrusion The new axis, and the intervals of each footprint.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new model.
/// @param rejected NULL, or receives a new table of rejected features.
/// @since 0.1.0
NdgisStatus ndgis_extrude_polygons(const struct NdgisGeometries *geometries,
                                   const struct NdgisExtrusion *extrusion,
                                   const struct NdgisProgress *progress,
                                   struct NdgisModel **out,
                                   struct NdgisTable **rejected);

/// Extrudes a model along a new axis, keeping its CRS and attributes.
///
/// @param model The model.
/// @param extrusion The new axis, and the intervals of each feature.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new model, of one dimension more.
/// @param rejected NULL, or receives a new table of rejected features.
/// @since 0.1.0
NdgisStatus ndgis_extrude_model(const struct NdgisModel *model,
                                const struct NdgisExtrusion *extrusion,
                                const struct NdgisProgress *progress,
                                struct NdgisModel **out,
                                struct NdgisTable **rejected);

/// As ndgis_extrude_polygons, but the model holds only the footprints' distinct edges and the
/// values at which each is split. It can be saved, drawn by ndgis_model_to_layer_batch, and asked
/// for its counts, sources, axes, CRS, attributes and overlaps. Any other call first makes all its
/// cells.
///
/// @param geometries The footprints.
/// @param extrusion The new axis, and the intervals of each footprint.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new model.
/// @param rejected NULL, or receives a new table of rejected features.
/// @since 0.2.0
NdgisStatus ndgis_extrude_polygons_lazily(const struct NdgisGeometries *geometries,
                                          const struct NdgisExtrusion *extrusion,
                                          const struct NdgisProgress *progress,
                                          struct NdgisModel **out,
                                          struct NdgisTable **rejected);

/// As ndgis_extrude_model, with a result like that of ndgis_extrude_polygons_lazily.
///
/// @param model The model. The result holds a copy, so it may be freed.
/// @param extrusion The new axis, and the intervals of each feature.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new model, of one dimension more.
/// @param rejected NULL, or receives a new table of rejected features.
/// @since 0.2.0
NdgisStatus ndgis_extrude_model_lazily(const struct NdgisModel *model,
                                       const struct NdgisExtrusion *extrusion,
                                       const struct NdgisProgress *progress,
                                       struct NdgisModel **out,
                                       struct NdgisTable **rejected);

/// Sews 3D faces, in any order and orientation, into a model of the solids that they enclose.
///
/// @param geometries The faces, any number to a feature.
/// @param options NULL for the defaults.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new model.
/// @param rejected NULL, or receives a new table of rejected features, such as those with a face
///   that closes nothing.
/// @since 0.1.0
NdgisStatus ndgis_build_solids(const struct NdgisGeometries *geometries,
                               const struct NdgisSolidOptions *options,
                               const struct NdgisProgress *progress,
                               struct NdgisModel **out,
                               struct NdgisTable **rejected);

// =================================================================================================
// 11. Solids on and between rasters
// =================================================================================================

/// As ndgis_extrude_polygons, on a terrain. Heights of 0 or less count from the lowest ground under
/// the footprint, and others from the datum.
///
/// @param footprints The polygons.
/// @param extrusion The new axis, and the intervals of each footprint.
/// @param options NULL for the defaults.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new model.
/// @param rejected NULL, or receives a new table of rejected features.
/// @param levels NULL, or receives a new table with a row for each feature of the model: the
///   numbers "ground" (the datum), "ground_min" and "ground_max" (under its own footprint), "base",
///   "top", "terrain_nodata" and "surface_nodata" (shares of its area), and the integers
///   "from_surface".
/// @since 0.2.0
NdgisStatus ndgis_extrude_on_terrain(const struct NdgisGeometries *footprints,
                                     const struct NdgisExtrusion *extrusion,
                                     const struct NdgisDrapeOptions *options,
                                     const struct NdgisProgress *progress,
                                     struct NdgisModel **out,
                                     struct NdgisTable **rejected,
                                     struct NdgisTable **levels);

/// Makes a 3D model of what lies above `lower` and below `upper` within each outline. A solid
/// pinches out where the surfaces meet, and ends in a wall where either has no data.
///
/// @param outlines The polygons.
/// @param lower The raster that gives the bottoms.
/// @param upper The raster that gives the tops.
/// @param options NULL for the defaults.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new model.
/// @param rejected NULL, or receives a new table of rejected features.
/// @param fits NULL, or receives a new table with a row for each feature of the model: the numbers
///   "max_error" (as measured, in the unit of heights), and "solid_share" and "nodata_share" of the
///   outline's area.
/// @since 0.2.0
NdgisStatus ndgis_extrude_between(const struct NdgisGeometries *outlines,
                                  const struct NdgisRaster *lower,
                                  const struct NdgisRaster *upper,
                                  const struct NdgisBetweenOptions *options,
                                  const struct NdgisProgress *progress,
                                  struct NdgisModel **out,
                                  struct NdgisTable **rejected,
                                  struct NdgisTable **fits);

// =================================================================================================
// 12. Linking levels of detail, or dates
// =================================================================================================

/// Makes one model, of a dimension more, of polygons or solids at two or more levels. Each feature
/// lasts from its own level to the next, and those of the last level have no end.
///
/// @param geometries The features of all levels, one level after another.
/// @param levels The new axis, and which features each level has.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new model, with the attributes "level", "lineage", "scheme", "fallback"
///   and "joined", which docs/levels.md explains.
/// @param rejected NULL, or receives a new table of rejected features.
/// @since 0.1.0
NdgisStatus ndgis_link_levels(const struct NdgisGeometries *geometries,
                              const struct NdgisLevels *levels,
                              const struct NdgisProgress *progress,
                              struct NdgisModel **out,
                              struct NdgisTable **rejected);

// =================================================================================================
// 13. Vario-scale models
// =================================================================================================

/// Repairs a coverage and makes its model on the axes x, y and scale, in which the least important
/// area merges into a neighbour again and again.
///
/// @param polygons The coverage.
/// @param options NULL for the defaults.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new model.
/// @param rejected NULL, or receives a new table of rejected features.
/// @param summary NULL, or receives a new table of one row: the numbers
///   "gap_width" and "last_scale" (from where the map stays the same), and the integers "repaired"
///   (features), "doubtful_gaps" and "gaps_left", as for ndgis_repair_coverage.
/// @since 0.1.0
NdgisStatus ndgis_varioscale(const struct NdgisGeometries *polygons,
                             const struct NdgisVarioscaleOptions *options,
                             const struct NdgisProgress *progress,
                             struct NdgisModel **out,
                             struct NdgisTable **rejected,
                             struct NdgisTable **summary);

// =================================================================================================
// 14. The model handle: its file, and what can be asked of it
// =================================================================================================

/// Reads a .ndgis file.
///
/// @param path The file to read.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new model.
/// @since 0.1.0
NdgisStatus ndgis_model_load(const char *path,
                             const struct NdgisProgress *progress,
                             struct NdgisModel **out);

/// Writes a .ndgis file.
///
/// @param model The model.
/// @param path The file to write. An earlier one stays whole until the new one is.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @since 0.1.0
NdgisStatus ndgis_model_save(const struct NdgisModel *model,
                             const char *path,
                             const struct NdgisProgress *progress);

/// Frees a model, and all that was borrowed from it.
///
/// @param model The handle, or NULL. It must not be used again.
/// @since 0.1.0
void ndgis_model_free(struct NdgisModel *model);

/// Gives the dimension of the top cells.
///
/// @param model The model.
/// @param dimension Receives it: 2 for polygons, 3 for solids, and so on.
/// @since 0.1.0
NdgisStatus ndgis_model_dimension(const struct NdgisModel *model, size_t *dimension);

/// Counts the cells of one dimension. Each point set counts once.
///
/// @param model The model.
/// @param dimension From 0, for vertices, up to the model's.
/// @param count Receives the number of cells.
/// @since 0.1.0
NdgisStatus ndgis_model_cell_count(const struct NdgisModel *model, size_t dimension, size_t *count);

/// Lends each feature's position in the input that the model was just made from.
///
/// @param model The model.
/// @param sources Receives a borrowed array of `count` positions.
/// @param count Receives the number of features.
/// @since 0.1.0
NdgisStatus ndgis_model_sources(const struct NdgisModel *model,
                                const uint32_t **sources,
                                size_t *count);

/// Lists the axes of a model.
///
/// @param model The model.
/// @param out Receives a new table with a row for each axis: the texts "name" and "unit", and the
///   numbers "min" and "max", which leave out open ends.
/// @since 0.1.0
NdgisStatus ndgis_model_axes(const struct NdgisModel *model, struct NdgisTable **out);

/// Lends the CRS of x and y.
///
/// @param model The model.
/// @param crs Receives a text, empty if the CRS is unknown. It is borrowed until the CRS is set
///   again.
/// @since 0.1.0
NdgisStatus ndgis_model_crs(const struct NdgisModel *model, const char **crs);

/// Records the CRS and its unit. The coordinates stay.
///
/// @param model The model to change.
/// @param crs Usually WKT; "" if it is unknown.
/// @param unit That of x and y, as for ndgis_geometries_set_crs. With "degree", measures, routes
///   and sections are in metres: on the ellipsoid that the WKT defines, or else on WGS 84.
/// @since 0.1.0
NdgisStatus ndgis_model_set_crs(struct NdgisModel *model, const char *crs, const char *unit);

/// Lends the attributes, as JSON:
/// {"fields": [{"name": "height", "type": "double"}], "rows": [[12.5], [null]]}.
/// It may also have "names": a text for each feature, by which messages call it.
///
/// @param model The model.
/// @param json Receives the text. It is borrowed until the attributes are set again.
/// @since 0.1.0
NdgisStatus ndgis_model_attributes(const struct NdgisModel *model, const char **json);

/// Replaces the attributes.
///
/// @param model The model to change.
/// @param json As from ndgis_model_attributes, with one row for each feature; see
///   ndgis_model_sources.
/// @since 0.1.0
NdgisStatus ndgis_model_set_attributes(struct NdgisModel *model, const char *json);

/// Measures all that the features cover: an area, a volume, and so on.
///
/// @param model The model.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param measure Receives it, in the units of the axes, with metres for degrees. NaN if it is
///   unbounded, or has degrees that are not those of a place: beyond a pole, or in a slice that
///   lacks x or y.
/// @since 0.1.0
NdgisStatus ndgis_model_measure(const struct NdgisModel *model,
                                const struct NdgisProgress *progress,
                                double *measure);

/// Measures each feature and its boundary: for a solid, its volume and surface area.
///
/// @param model The model.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new table with a row for each feature: the numbers "measure" and
///   "boundary". Units and NaN are as for ndgis_model_measure.
/// @since 0.1.0
NdgisStatus ndgis_model_feature_measures(const struct NdgisModel *model,
                                         const struct NdgisProgress *progress,
                                         struct NdgisTable **out);

/// Finds the pairs of features that share a top cell. It fails if there are over 100 million.
///
/// @param model The model.
/// @param out Receives a new table with a row for each pair: the integers "first" and "second".
/// @since 0.1.0
NdgisStatus ndgis_model_overlaps(const struct NdgisModel *model, struct NdgisTable **out);

/// Counts the model's combinatorial map.
///
/// @param model The model.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new table with a row for each dimension, vertices first: the integers
///   "orbits", and "darts", which is the same in every row.
/// @since 0.1.0
NdgisStatus ndgis_model_map_counts(const struct NdgisModel *model,
                                   const struct NdgisProgress *progress,
                                   struct NdgisTable **out);

/// Checks a model. One that is invalid does not fail the call.
///
/// @param model The model.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new table with a row for each check: the texts "criterion", "failure" and
///   "unchecked" (what could not be checked, and why). The criterion holds where both are NULL.
/// @since 0.1.0
NdgisStatus ndgis_model_validate(const struct NdgisModel *model,
                                 const struct NdgisProgress *progress,
                                 struct NdgisTable **out);

// =================================================================================================
// 15. Slices, sections, selections and layers
// =================================================================================================

/// Slices a model at a value along each of some axes. Intervals are half open: at its start a
/// feature is there, at its end it is gone.
///
/// @param model The model.
/// @param axes The names of `count` different axes.
/// @param values `count` finite values, each in the unit of its axis.
/// @param count The number of axes, at most the model's dimension.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new model, without those axes or the features that the slice misses.
/// @since 0.1.0
NdgisStatus ndgis_slice(const struct NdgisModel *model,
                        const char *const *axes,
                        const double *values,
                        size_t count,
                        const struct NdgisProgress *progress,
                        struct NdgisModel **out);

/// Draws each feature. A solid is a MultiPolygonZ with its faces outward. An open end is drawn a
/// little beyond the rest of the data.
///
/// @param model A model with three axes or fewer.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new table with a row for each feature: its geometry, and the texts
///   "fault", which say why a solid is not valid, where rounding could not make it so. One that
///   starts with "not checked" is of a solid with too many faces in one place, which may be valid.
/// @since 0.1.0
NdgisStatus ndgis_model_to_layer(const struct NdgisModel *model,
                                 const struct NdgisProgress *progress,
                                 struct NdgisTable **out);

/// Draws some of the rows of ndgis_model_to_layer.
///
/// @param model The model.
/// @param first The position of the first feature to draw.
/// @param vertices About how many vertices the rows may have together.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new table with at least one row, unless `first` is the number of features.
///   In three dimensions it also has the numbers "measure" and "boundary" of
///   ndgis_model_feature_measures.
/// @since 0.2.0
NdgisStatus ndgis_model_to_layer_batch(const struct NdgisModel *model,
                                       size_t first,
                                       size_t vertices,
                                       const struct NdgisProgress *progress,
                                       struct NdgisTable **out);

/// A row for each feature of a model of any dimension. Up to three axes it has the geometry and the
/// "fault" of ndgis_model_to_layer, but a solid that touches itself is parted there. Above that it
/// has the polygons that the feature covers on the map.
///
/// @param model The model.
/// @param axis The name of an axis, or NULL.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new table. The numbers "start" and "end" are each feature's range along
///   `axis`.
/// @since 0.2.0
NdgisStatus ndgis_model_overview(const struct NdgisModel *model,
                                 const char *axis,
                                 const struct NdgisProgress *progress,
                                 struct NdgisTable **out);

/// Slices a model by a hyperplane.
///
/// @param model The model.
/// @param point `count` coordinates of a point on the plane, in the units of the axes.
/// @param normal `count` coordinates of a direction across it, not all 0. Metres stand in for
///   degrees.
/// @param count The number of the model's axes.
/// @param in_place True to keep the model's axes; false for the plane's own, which are one fewer.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new model.
/// @since 0.1.0
NdgisStatus ndgis_slice_oblique(const struct NdgisModel *model,
                                const double *point,
                                const double *normal,
                                size_t count,
                                bool in_place,
                                const struct NdgisProgress *progress,
                                struct NdgisModel **out);

/// Slices a model again and again along one axis.
///
/// @param model A model with four axes or fewer.
/// @param axis The name of the axis.
/// @param stops `count` rising values in its unit, with a slice at each but the last. NULL slices
///   each feature wherever it changes.
/// @param count The number of stops; not read if `stops` is NULL.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new table with a row for each feature in each slice: its geometry, the
///   integers "source", the numbers "start", "end", "measure" and "boundary", and the texts
///   "fault", as for ndgis_model_to_layer.
/// @since 0.1.0
NdgisStatus ndgis_slice_series(const struct NdgisModel *model,
                               const char *axis,
                               const double *stops,
                               size_t count,
                               const struct NdgisProgress *progress,
                               struct NdgisTable **out);

/// Cuts a model along lines.
///
/// @param model A model with two or three axes.
/// @param lines The lines, in the model's CRS.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param in_place NULL, or receives a new table with a row for each feature that each line meets:
///   the cut, and the integers "line" and "source".
/// @param profile NULL, or receives a new table with the same rows, drawn with the distance along
///   the line as X, and the third axis as Y.
/// @param rejected NULL, or receives a new table of rejected lines.
/// @since 0.1.0
NdgisStatus ndgis_section(const struct NdgisModel *model,
                          const struct NdgisGeometries *lines,
                          const struct NdgisProgress *progress,
                          struct NdgisTable **in_place,
                          struct NdgisTable **profile,
                          struct NdgisTable **rejected);

/// Finds the features in a box. The model keeps its spatial index for later calls.
///
/// @param model The model.
/// @param axes The names of `count` axes. The box is unlimited along the others.
/// @param ranges `count` half-open ranges, each in the unit of its axis. Equal ends mean that one
///   value.
/// @param count The number of axes.
/// @param within True for the features that lie within the box; false for all that meet it.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new table with a row for each one found: the integers "source".
/// @since 0.1.0
NdgisStatus ndgis_features_in_box(const struct NdgisModel *model,
                                  const char *const *axes,
                                  const struct NdgisInterval *ranges,
                                  size_t count,
                                  bool within,
                                  const struct NdgisProgress *progress,
                                  struct NdgisTable **out);

/// Copies some features of a model, with their attributes.
///
/// @param model The model.
/// @param features `count` positions, in the order that the result is to have.
/// @param count The number of features.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new model.
/// @since 0.1.0
NdgisStatus ndgis_select(const struct NdgisModel *model,
                         const uint32_t *features,
                         size_t count,
                         const struct NdgisProgress *progress,
                         struct NdgisModel **out);

// =================================================================================================
// 16. Cells drawn one by one, as they are or projected
// =================================================================================================

/// Draws each cell of one dimension, on the first three axes.
///
/// @param model The model.
/// @param dimension From 0 to 3, and at most the model's.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new table with a row for each cell: its geometry, the texts "features",
///   such as "0,3", the first of them as the integers "source", the numbers "measure", and its
///   range along each further axis as the numbers "min3", "max3", "min4" and so on.
/// @since 0.1.0
NdgisStatus ndgis_model_cells(const struct NdgisModel *model,
                              size_t dimension,
                              const struct NdgisProgress *progress,
                              struct NdgisTable **out);

/// Projects the cells of one dimension onto fewer axes.
///
/// @param model The model.
/// @param options NULL for the vertices, seen orthographically on three axes.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new table with a row for the image of each cell: "features" and "source"
///   as for ndgis_model_cells, and the numbers "depth". A face seen edge on in the plane is NULL.
/// @since 0.1.0
NdgisStatus ndgis_project(const struct NdgisModel *model,
                          const struct NdgisProjection *options,
                          const struct NdgisProgress *progress,
                          struct NdgisTable **out);

// =================================================================================================
// 17. Affine maps, and moving or collapsing a model with them
// =================================================================================================

/// Follows an affine map by a translation.
///
/// @param matrix `axes` rows, each of `axes` factors and a translation. It is changed in place.
/// @param axes The number of axes, from 1 to 8.
/// @param offsets `axes` distances, each in the unit of its axis.
/// @since 0.1.0
NdgisStatus ndgis_matrix_translate(double *matrix, size_t axes, const double *offsets);

/// Follows an affine map by a scaling around the origin.
///
/// @param matrix `axes` rows, each of `axes` factors and a translation. It is changed in place.
/// @param axes The number of axes, from 1 to 8.
/// @param factors `axes` factors.
/// @since 0.1.0
NdgisStatus ndgis_matrix_scale(double *matrix, size_t axes, const double *factors);

/// Follows an affine map by a rotation around the origin, in the plane of two directions.
///
/// @param matrix `axes` rows, each of `axes` factors and a translation. It is changed in place.
/// @param axes The number of axes, from 2 to 8.
/// @param from `axes` coordinates of a direction.
/// @param towards `axes` coordinates of another, not parallel to it.
/// @param degrees The angle, from the first direction towards the second.
/// @since 0.1.0
NdgisStatus ndgis_matrix_rotate(double *matrix,
                                size_t axes,
                                const double *from,
                                const double *towards,
                                double degrees);

/// Gives the vector across `axes - 1` others. Its length is the measure that they span.
///
/// @param vectors `axes - 1` vectors of `axes` coordinates, end to end.
/// @param axes The number of axes, from 1 to 8.
/// @param out The caller's room for `axes` coordinates.
/// @since 0.1.0
NdgisStatus ndgis_cross_product(const double *vectors, size_t axes, double *out);

/// Moves every vertex of a model by an invertible affine map.
///
/// @param model The model.
/// @param matrix A row for each axis, with a factor for each axis and, if there are enough numbers,
///   a translation.
/// @param count The length of `matrix`: for n axes, n * n or n * (n + 1). A last row of n zeros and
///   a one may follow the latter.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new model.
/// @since 0.1.0
NdgisStatus ndgis_transform(const struct NdgisModel *model,
                            const double *matrix,
                            size_t count,
                            const struct NdgisProgress *progress,
                            struct NdgisModel **out);

/// Moves one end of each feature, drops the cells that degenerate, and rebuilds the topology.
///
/// @param model The model.
/// @param options Which end moves, and how. It needs an axis and a matrix.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new model.
/// @param rejected NULL, or receives a new table of rejected features.
/// @since 0.1.0
NdgisStatus ndgis_collapse(const struct NdgisModel *model,
                           const struct NdgisCollapse *options,
                           const struct NdgisProgress *progress,
                           struct NdgisModel **out,
                           struct NdgisTable **rejected);

// =================================================================================================
// 18. Intersection, difference, dissolve, points and tracks, and totals
// =================================================================================================

/// Finds what the features of two models have in common. A model that lacks an axis of the other
/// lasts through it. Touching is no intersection.
///
/// @param first One model.
/// @param second The other, or NULL to intersect the features of `first` with each other.
/// @param options NULL for the defaults.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new model, with a feature for each pair that intersects.
/// @param pieces NULL, or receives a new table with a row for each feature of `out`: the integers
///   "first" and "second", which are the pair, and "has_film", 1 if a film could not be taken out
///   of it; and the numbers "measure", "first_share" and "second_share".
/// @param rejected NULL, or receives a new table of rejected features: the first of each pair that
///   cannot be intersected.
/// @since 0.2.0
NdgisStatus ndgis_intersection(const struct NdgisModel *first,
                               const struct NdgisModel *second,
                               const struct NdgisOverlay *options,
                               const struct NdgisProgress *progress,
                               struct NdgisModel **out,
                               struct NdgisTable **pieces,
                               struct NdgisTable **rejected);

/// Takes from each feature of one model what another fills. Axes are as for ndgis_intersection.
///
/// @param first The model to take from.
/// @param second The model that is taken away.
/// @param options NULL for the defaults.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new model.
/// @param pieces NULL, or receives a new table with a row for each feature of `out`: the integers
///   "first" and "has_film", as for ndgis_intersection, and the numbers "measure" and "removed".
/// @param rejected NULL, or receives a new table of rejected features of `first`, such as those of
///   which nothing is left.
/// @since 0.2.0
NdgisStatus ndgis_difference(const struct NdgisModel *first,
                             const struct NdgisModel *second,
                             const struct NdgisOverlay *options,
                             const struct NdgisProgress *progress,
                             struct NdgisModel **out,
                             struct NdgisTable **pieces,
                             struct NdgisTable **rejected);

/// Makes one feature without inner walls of each group.
///
/// @param model The model.
/// @param groups A number for each feature, or NULL for one group.
/// @param options NULL for the defaults.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new model.
/// @param pieces NULL, or receives a new table with a row for each feature of `out`: the integers
///   "first" (member), "count" (of members) and "has_film", and the numbers "measure".
/// @param rejected NULL, or receives a new table of rejected features.
/// @since 0.2.0
NdgisStatus ndgis_dissolve(const struct NdgisModel *model,
                           const uint32_t *groups,
                           const struct NdgisOverlay *options,
                           const struct NdgisProgress *progress,
                           struct NdgisModel **out,
                           struct NdgisTable **pieces,
                           struct NdgisTable **rejected);

/// Finds the features that hold each point.
///
/// @param model The model.
/// @param points X, Y, Z and M of each point: `4 * count` numbers, in the units of the axes. Z is
///   along the axis named z, and M along the one other axis beyond x and y. One that the model has
///   no axis for is not looked at.
/// @param count The number of points.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new table with a row for each pair of a point and a feature: the integers
///   "point" and "source".
/// @since 0.2.0
NdgisStatus ndgis_locate_points(const struct NdgisModel *model,
                                const double *points,
                                size_t count,
                                const struct NdgisProgress *progress,
                                struct NdgisTable **out);

/// Finds the stretches of lines that lie within features.
///
/// @param model The model.
/// @param lines The lines, in the model's CRS, with Z and M as for ndgis_locate_points.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new table with a row for each stretch: its geometry, the integers "line"
///   and "source", and the numbers "length" (metres over degrees), and "entry" and "exit", which
///   are M at each end.
/// @param rejected NULL, or receives a new table of rejected lines.
/// @since 0.2.0
NdgisStatus ndgis_locate_lines(const struct NdgisModel *model,
                               const struct NdgisGeometries *lines,
                               const struct NdgisProgress *progress,
                               struct NdgisTable **out,
                               struct NdgisTable **rejected);

/// Totals the measure, counting overlaps once.
///
/// @param model The model.
/// @param options NULL for one total.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new table. Each group that reaches into a zone has a row for each step:
///   the integers "zone", "group" and "step", which are 0 without them, and the numbers "measure".
/// @param rejected NULL, or receives a new table of rejected features.
/// @since 0.2.0
NdgisStatus ndgis_summarise(const struct NdgisModel *model,
                            const struct NdgisSummary *options,
                            const struct NdgisProgress *progress,
                            struct NdgisTable **out,
                            struct NdgisTable **rejected);

// =================================================================================================
// 19. Adjacency, routes and comparison
// =================================================================================================

/// As ndgis_adjacency_within, with a tolerance of 0.005 m.
///
/// @param model The model.
/// @param axis The name of the axis that contacts start and end on, or NULL.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param links Receives a new table with a row for each pair of adjacent features.
/// @param nodes NULL, or receives a new table with a row for each feature.
/// @since 0.1.0
NdgisStatus ndgis_adjacency(const struct NdgisModel *model,
                            const char *axis,
                            const struct NdgisProgress *progress,
                            struct NdgisTable **links,
                            struct NdgisTable **nodes);

/// Makes the dual graph of the features, drawn on the first three axes.
///
/// @param model The model.
/// @param axis The name of the axis that contacts start and end on, or NULL.
/// @param tolerance In metres, 0 or more. Facets also count as shared where they face each other
///   within this along x, y and z.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param links Receives a new table with a line for each pair that shares facets: the integers
///   "first" and "second", and the numbers "shared", "start" and "end" along `axis`, and
///   "mean_shared" between those. Where start and end are equal, the second succeeds the first.
/// @param nodes NULL, or receives a new table with a point inside each feature, the numbers
///   "exposed", and the integers "checked": 0 if contact within the tolerance could not be looked
///   for on all of its facets.
/// @since 0.2.0
NdgisStatus ndgis_adjacency_within(const struct NdgisModel *model,
                                   const char *axis,
                                   double tolerance,
                                   const struct NdgisProgress *progress,
                                   struct NdgisTable **links,
                                   struct NdgisTable **nodes);

/// Finds the shortest route through adjacent features, from node to node.
///
/// @param model The model.
/// @param options Where it may start, pass and end. NULL names no ends, so it gives no route.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new table, with no rows if there is no route. Each feature on it has the
///   line from the one before, the integers "source", and the numbers "distance" so far (metres
///   over degrees) and "arrival" along the axis.
/// @since 0.1.0
NdgisStatus ndgis_route(const struct NdgisModel *model,
                        const struct NdgisRoute *options,
                        const struct NdgisProgress *progress,
                        struct NdgisTable **out);

/// As ndgis_compare_within, with a tolerance of 0.005 m.
///
/// @param first One model.
/// @param second Another, of the same dimension, with the same axes in the same units.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new table with a row for each pair that meets.
/// @since 0.1.0
NdgisStatus ndgis_compare(const struct NdgisModel *first,
                          const struct NdgisModel *second,
                          const struct NdgisProgress *progress,
                          struct NdgisTable **out);

/// Finds how the features of one model meet those of another.
///
/// @param first One model.
/// @param second Another, of the same dimension, with the same axes in the same units.
/// @param tolerance In metres, 0 or more. Gaps and overlaps up to this wide along x, y and z are
///   contact.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new table with a row for each pair that meets: the integers "first",
///   "second" and "dimension"; the texts "relation" ("equal", "overlap", "adjacent" or "touch");
///   and the numbers "measure", of the space that both fill. A pair with a solid that cannot be
///   intersected is "not checked", with dimension -1.
/// @since 0.2.0
NdgisStatus ndgis_compare_within(const struct NdgisModel *first,
                                 const struct NdgisModel *second,
                                 double tolerance,
                                 const struct NdgisProgress *progress,
                                 struct NdgisTable **out);

// =================================================================================================
// 20. Incremental construction, and soups
// =================================================================================================

/// Makes an empty builder.
///
/// @param names `count` different names of axes, without "=", "," or ";".
/// @param units NULL, or `count` texts, as in NdgisExtrusion. An axis without a unit has "", not
///   NULL.
/// @param count The number of axes, at most 8.
/// @param out Receives a new builder.
/// @since 0.1.0
NdgisStatus ndgis_builder_new(const char *const *names,
                              const char *const *units,
                              size_t count,
                              struct NdgisBuilder **out);

/// Makes a builder with a copy of a model's cells, under their numbers, and of its features.
///
/// @param model The model.
/// @param out Receives a new builder.
/// @since 0.1.0
NdgisStatus ndgis_builder_from_model(const struct NdgisModel *model, struct NdgisBuilder **out);

/// Frees a builder, finished or not.
///
/// @param builder The handle, or NULL. It must not be used again.
/// @since 0.1.0
void ndgis_builder_free(struct NdgisBuilder *builder);

/// Makes vertices.
///
/// @param builder A builder that is not finished.
/// @param coordinates `count * axes` numbers, vertex by vertex. An infinite one is an open end.
/// @param axes The number of the builder's axes.
/// @param count The number of vertices.
/// @param out The caller's room for their `count` numbers.
/// @since 0.1.0
NdgisStatus ndgis_builder_vertices(struct NdgisBuilder *builder,
                                   const double *coordinates,
                                   size_t axes,
                                   size_t count,
                                   int32_t *out);

/// Makes the edges from each vertex to the next.
///
/// @param builder A builder that is not finished.
/// @param vertices `count` numbers of vertices.
/// @param count The number of vertices, 2 or more.
/// @param out The caller's room for the `count - 1` numbers of the edges.
/// @since 0.1.0
NdgisStatus ndgis_builder_polyline(struct NdgisBuilder *builder,
                                   const int32_t *vertices,
                                   size_t count,
                                   int32_t *out);

/// Makes faces from rings of vertices.
///
/// @param builder A builder that is not finished.
/// @param vertices The numbers of the vertices of all rings, end to end.
/// @param ring_offsets One position more than there are rings. Ring i is
///   `vertices[ring_offsets[i]]` up to `vertices[ring_offsets[i + 1]]`.
/// @param face_offsets `count + 1` positions. Face i has the rings from `face_offsets[i]` up to
///   `face_offsets[i + 1]`, the outer one first. NULL gives each face one.
/// @param count The number of faces.
/// @param out The caller's room for their `count` numbers.
/// @since 0.1.0
NdgisStatus ndgis_builder_faces(struct NdgisBuilder *builder,
                                const int32_t *vertices,
                                const size_t *ring_offsets,
                                const size_t *face_offsets,
                                size_t count,
                                int32_t *out);

/// Makes cells from their facets. An open, non-manifold or non-orientable boundary is refused.
///
/// @param builder A builder that is not finished.
/// @param dimension That of the new cells, from 1 up.
/// @param facets The numbers of cells of one dimension less: `offsets[count]` in all.
/// @param offsets `count + 1` positions. Cell i has `facets[offsets[i]]` up to
///   `facets[offsets[i + 1]]`.
/// @param count The number of cells.
/// @param are_oriented True if the facets are oriented already. A cell may then also touch itself.
/// @param out The caller's room for the `count` numbers of the cells.
/// @since 0.1.0
NdgisStatus ndgis_builder_cells(struct NdgisBuilder *builder,
                                size_t dimension,
                                const int32_t *facets,
                                const size_t *offsets,
                                size_t count,
                                bool are_oriented,
                                int32_t *out);

/// Makes one feature of cells.
///
/// @param builder A builder that is not finished.
/// @param dimension That of the cells.
/// @param cells `count` numbers of cells.
/// @param count The number of cells, 1 or more.
/// @since 0.1.0
NdgisStatus ndgis_builder_add_feature(struct NdgisBuilder *builder,
                                      size_t dimension,
                                      const int32_t *cells,
                                      size_t count);

/// Makes the model of the features of the highest dimension. If none was added, each top cell that
/// has none becomes one.
///
/// @param builder The builder. After this it can only be freed, which the caller must still do.
/// @param out Receives a new model.
/// @since 0.1.0
NdgisStatus ndgis_builder_finish(struct NdgisBuilder *builder, struct NdgisModel **out);

/// Builds the cells of a JSON soup.
///
/// @param path The file to read.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new model.
/// @param rejected NULL, or receives a new table that lists, like rejected features, the cells that
///   bound nothing.
/// @since 0.1.0
NdgisStatus ndgis_soup_read(const char *path,
                            const struct NdgisProgress *progress,
                            struct NdgisModel **out,
                            struct NdgisTable **rejected);

/// Writes a model as a JSON soup.
///
/// @param model The model.
/// @param path The file to write.
/// @param layout 0 for indexed cells, 1 for nested coordinates.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @since 0.1.0
NdgisStatus ndgis_soup_write(const struct NdgisModel *model,
                             const char *path,
                             uint32_t layout,
                             const struct NdgisProgress *progress);

// =================================================================================================
// 21. Combinatorial maps: stepping from dart to dart, sewing, duals and isomorphism
// =================================================================================================

/// Makes the combinatorial map of a model.
///
/// @param model A model of 2 or more dimensions. The map does not borrow it.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new map.
/// @since 0.1.0
NdgisStatus ndgis_model_map(const struct NdgisModel *model,
                            const struct NdgisProgress *progress,
                            struct NdgisMap **out);

/// Lends the coordinates of a vertex.
///
/// @param model The model.
/// @param vertex Its number, as from ndgis_map_cell.
/// @param coordinates Receives a borrowed array, with an item for each axis.
/// @since 0.1.0
NdgisStatus ndgis_model_vertex(const struct NdgisModel *model,
                               uint32_t vertex,
                               const double **coordinates);

/// Lends the top cells of a feature.
///
/// @param model The model.
/// @param feature Its position.
/// @param cells Receives a borrowed array of `count` numbers of cells.
/// @param count Receives the number of cells.
/// @since 0.1.0
NdgisStatus ndgis_model_feature_cells(const struct NdgisModel *model,
                                      size_t feature,
                                      const uint32_t **cells,
                                      size_t *count);

/// Makes a map of free darts, which stand for no model's cells.
///
/// @param dimension The highest beta, from 1 to 8.
/// @param darts The number of darts.
/// @param out Receives a new map.
/// @since 0.1.0
NdgisStatus ndgis_map_new(size_t dimension, size_t darts, struct NdgisMap **out);

/// Frees a map.
///
/// @param map The handle, or NULL. It must not be used again.
/// @since 0.1.0
void ndgis_map_free(struct NdgisMap *map);

/// Gives the dimension of a map.
///
/// @param map The map.
/// @param out Receives the number of its highest beta.
/// @since 0.1.0
NdgisStatus ndgis_map_dimension(const struct NdgisMap *map, size_t *out);

/// Counts the darts of a map.
///
/// @param map The map.
/// @param out Receives the number of darts.
/// @since 0.1.0
NdgisStatus ndgis_map_dart_count(const struct NdgisMap *map, size_t *out);

/// Counts the cells of one dimension, as orbits of darts.
///
/// @param map The map.
/// @param dimension From 0 up to the map's.
/// @param out Receives the number of cells.
/// @since 0.1.0
NdgisStatus ndgis_map_orbit_count(const struct NdgisMap *map, size_t dimension, size_t *out);

/// Follows a link from a dart.
///
/// @param map The map.
/// @param i Which beta, from 0 up to the map's dimension.
/// @param dart The number of a dart.
/// @param out Receives the linked dart, or NDGIS_NONE if the link is free.
/// @since 0.1.0
NdgisStatus ndgis_map_beta(const struct NdgisMap *map, size_t i, uint32_t dart, uint32_t *out);

/// Follows a link in the generalised map, whose darts are flags.
///
/// @param map The map.
/// @param i Which alpha, from 0 up to the map's dimension.
/// @param flag `2 * dart` at the start of a dart, and `2 * dart + 1` at its end.
/// @param out Receives the linked flag. A free flag gives itself.
/// @since 0.1.0
NdgisStatus ndgis_map_alpha(const struct NdgisMap *map, size_t i, uint32_t flag, uint32_t *out);

/// Finds the model's cell that a dart is in. A dart's vertex is where it starts. In a dual map, a
/// k-cell stands for the model's (n - k)-cell.
///
/// @param map A map that came from a model.
/// @param dimension That of the cell, from 0 up to the map's.
/// @param dart The number of a dart.
/// @param out Receives the model's number for the cell, or NDGIS_NONE for the external cell.
/// @since 0.1.0
NdgisStatus ndgis_map_cell(const struct NdgisMap *map,
                           size_t dimension,
                           uint32_t dart,
                           uint32_t *out);

/// Finds the darts that some links reach from one.
///
/// @param map The map.
/// @param betas `count` numbers of betas, each from 0 up to the map's dimension.
/// @param count The number of betas.
/// @param dart The dart to start from.
/// @param out Receives a new table with a row for each dart, in rising order: the integers "dart".
/// @since 0.1.0
NdgisStatus ndgis_map_orbit(const struct NdgisMap *map,
                            const size_t *betas,
                            size_t count,
                            uint32_t dart,
                            struct NdgisTable **out);

/// Finds the darts of the cell that a dart is in.
///
/// @param map The map.
/// @param dimension That of the cell, from 0 up to the map's.
/// @param dart The number of a dart.
/// @param out Receives a new table, as for ndgis_map_orbit.
/// @since 0.1.0
NdgisStatus ndgis_map_cell_darts(const struct NdgisMap *map,
                                 size_t dimension,
                                 uint32_t dart,
                                 struct NdgisTable **out);

/// Tells whether ndgis_map_sew would succeed.
///
/// @param map The map.
/// @param i Which beta, from 1 up to the map's dimension.
/// @param dart The number of a dart.
/// @param other The dart to sew it to.
/// @param out Receives true if both darts are i-free, and their facets are isomorphic.
/// @since 0.1.0
NdgisStatus ndgis_map_is_sewable(const struct NdgisMap *map,
                                 size_t i,
                                 uint32_t dart,
                                 uint32_t other,
                                 bool *out);

/// Makes `other` beta i of `dart`, and links the rest of their facets to match.
///
/// @param map The map to change.
/// @param i Which beta, from 1 up to the map's dimension.
/// @param dart The number of a dart.
/// @param other The dart to sew it to. The call fails unless ndgis_map_is_sewable holds.
/// @since 0.1.0
NdgisStatus ndgis_map_sew(struct NdgisMap *map, size_t i, uint32_t dart, uint32_t other);

/// Frees beta i of `dart`, and of the rest of its facet.
///
/// @param map The map to change.
/// @param i Which beta, from 1 up to the map's dimension.
/// @param dart The number of a dart.
/// @since 0.1.0
NdgisStatus ndgis_map_unsew(struct NdgisMap *map, size_t i, uint32_t dart);

/// Turns every dart around. For a model's map it fails, and changes nothing, where a face is open.
///
/// @param map The map to change.
/// @since 0.1.0
NdgisStatus ndgis_map_reverse(struct NdgisMap *map);

/// Checks a map.
///
/// @param map The map.
/// @param out Receives true if the links obey the rules of a combinatorial map.
/// @since 0.1.0
NdgisStatus ndgis_map_is_valid(const struct NdgisMap *map, bool *out);

/// Copies a map, with a cell on the other side of every free facet. Darts keep their numbers.
///
/// @param map A map of 2 or more dimensions, in which only the highest beta may be free.
/// @param out Receives a new map.
/// @since 0.1.0
NdgisStatus ndgis_map_with_external_cell(const struct NdgisMap *map, struct NdgisMap **out);

/// Makes the dual of a map. Darts keep their numbers: the dual of a dart's k-cell is that dart's
/// (n - k)-cell in the other map.
///
/// @param map A map with no free dart; see ndgis_map_with_external_cell.
/// @param out Receives a new map.
/// @since 0.1.0
NdgisStatus ndgis_map_dual(const struct NdgisMap *map, struct NdgisMap **out);

/// Gives a signature, which is the same for two maps just when they are isomorphic, in either
/// orientation. Compare signatures of one release only.
///
/// @param map The map.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new table with the integers "signature".
/// @since 0.1.0
NdgisStatus ndgis_map_signature(const struct NdgisMap *map,
                                const struct NdgisProgress *progress,
                                struct NdgisTable **out);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* NDGIS_H */

-- The triggers that the standard prescribes to keep a spatial index current when a GIS edits the table.
CREATE TRIGGER rtree_$table_geometry_insert AFTER INSERT ON $table
WHEN (NEW.geometry NOT NULL AND NOT ST_IsEmpty(NEW.geometry))
BEGIN $enter; END;

CREATE TRIGGER rtree_$table_geometry_update1 AFTER UPDATE OF geometry ON $table
WHEN OLD.$key = NEW.$key AND (NEW.geometry NOTNULL AND NOT ST_IsEmpty(NEW.geometry))
BEGIN $enter; END;

CREATE TRIGGER rtree_$table_geometry_update2 AFTER UPDATE OF geometry ON $table
WHEN OLD.$key = NEW.$key AND (NEW.geometry ISNULL OR ST_IsEmpty(NEW.geometry))
BEGIN DELETE FROM rtree_$table_geometry WHERE id = OLD.$key; END;

CREATE TRIGGER rtree_$table_geometry_update3 AFTER UPDATE ON $table
WHEN OLD.$key != NEW.$key AND (NEW.geometry NOTNULL AND NOT ST_IsEmpty(NEW.geometry))
BEGIN DELETE FROM rtree_$table_geometry WHERE id = OLD.$key; $enter; END;

CREATE TRIGGER rtree_$table_geometry_update4 AFTER UPDATE ON $table
WHEN OLD.$key != NEW.$key AND (NEW.geometry ISNULL OR ST_IsEmpty(NEW.geometry))
BEGIN DELETE FROM rtree_$table_geometry WHERE id IN (OLD.$key, NEW.$key); END;

CREATE TRIGGER rtree_$table_geometry_delete AFTER DELETE ON $table
WHEN OLD.geometry NOT NULL
BEGIN DELETE FROM rtree_$table_geometry WHERE id = OLD.$key; END;

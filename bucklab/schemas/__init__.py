"""JSON Schemas of the rig, test and mapping files, with which editors complete and check keys."""

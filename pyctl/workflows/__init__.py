"""The file front ends of identify, borefield, certify, import and init."""

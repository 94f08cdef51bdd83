"""Where the atlas is had from. It stands apart from the reader, so that a refusal can say it without loading pandas."""

WHERE_TO_GET = (
    "The atlas can be had from https://mni-open-ieegatlas.research.mcgill.ca: put Information.zip in a folder "
    "with either the four *_AllRegions.zip or MatlabFile.zip, packed or unpacked, and give that folder."
)
